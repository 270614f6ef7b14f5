/* Checks the form of the user's problem, whichever release it was compiled for. */
#ifndef IBPUOT_SOLVER_PROBLEM_H
#define IBPUOT_SOLVER_PROBLEM_H

#include "runtime/given.h"

/* By ibpuot_input */
extern const char *const input_names[];

/* Checks sizes and pointers, and gives the problem in this release's layout with all strides. */
ibpuot_code problem_check(const ibpuot_problem *given, ibpuot_problem *checked,
                          ibpuot_error *error);

static inline int problem_has_pairs(const ibpuot_problem *problem) {
    return problem->n > 0 && problem->m > 0;
}

/* Coordinate k of a source (0) or a target (1) of a checked problem with points or grids. */
double problem_coordinate(const ibpuot_problem *problem, int which, int64_t point, int64_t k);

#endif
