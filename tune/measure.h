/* The real rig: it times this library on this machine, and checks its answers. */
#ifndef IBPUOT_TUNE_MEASURE_H
#define IBPUOT_TUNE_MEASURE_H

#include <time.h>

#include "plan.h"
#include "tuner.h"

typedef struct specimen {
    ibpuot_problem problem;
    ibpuot_options *options;
    double *memory; /* of a generated problem */
    int place;      /* in the user's sample, or -1 */
    /* What judge.h compares with, once it is needed: [1] for TASK_SWEEPS, and [0] for the rest. */
    bool has_reference[2];
    ibpuot_result reference[2];
} specimen;

typedef struct measurer {
    const tuner_request *wanted;
    sample_outline outline;
    ibpuot_solver *solver;
    double deadline;
    int64_t entries; /* of the generated problems that are held */
    specimen specimens[MOST_PROBLEMS];

    clockid_t clock; /* these three are for the solve under way */
    double started, time_limit;

    int64_t wrong_answers;
    ibpuot_error error; /* a failure, which ends the measuring */
    int faulty_problem;
} measurer;

/* Checks the request, and shuffles its sample. End it whether there is an error or not. */
rig measure_begin(measurer *state, const tuner_request *wanted);
void measure_end(measurer *state);

#endif
