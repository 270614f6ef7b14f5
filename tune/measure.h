/* The real rig: it times this library on this machine, and checks its answers. */
#ifndef IBPUOT_TUNE_MEASURE_H
#define IBPUOT_TUNE_MEASURE_H

#include <stdbool.h>

#include "rig.h"

/* A problem of the family, with what the built-in settings make of it in double precision. */
typedef struct specimen {
    int64_t entries;
    double *memory;
    ibpuot_problem problem;
    double optimum, after_fixed_steps; /* NaN until needed */
} specimen;

typedef struct measurer {
    ibpuot_options *options; /* the caller's, with the profile to start from; they are changed */
    ibpuot_solver *solver;
    bool (*is_interrupted)(void);
    double deadline;
    specimen specimens[FAMILY_SIZE];
    int64_t wrong_answers;
    ibpuot_error error; /* a failure, which ends the measuring */
} measurer;

rig measure_begin(measurer *state, ibpuot_options *options, double seconds,
                  bool (*is_interrupted)(void));
void measure_end(measurer *state);

#endif
