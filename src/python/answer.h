/* A copy of how a solve ended. It is taken without the GIL, and handed to Python later. */
#ifndef IBPUOT_PYTHON_ANSWER_H
#define IBPUOT_PYTHON_ANSWER_H

#include <Python.h>

#include "ibpuot.h"

/* Starts as zeros. */
typedef struct answer {
    ibpuot_error error;
    ibpuot_result summary; /* its pointers are stale */
    double moved_share;
    int64_t map_columns; /* 0 for a cost matrix, which has no map, and for a blurred plan */
    char *profile;
    /* All arrays, end to end, in elements of 8 bytes: f, marginal_a, gradient_a, g, marginal_b,
     * gradient_b, the plan's starts, columns and masses, and any barycentric map. */
    double *packed;
    int64_t packed_count;
} answer;

/* The plan's mass over the smaller of the two total weights, or 1 if that is 0. */
double moved_share(const ibpuot_problem *problem, const ibpuot_result *result);

/* Sets the answer's error if there is no room for the copy. */
void answer_take(answer *taken, const ibpuot_problem *problem, const ibpuot_result *result);

/* An exception, or the Answer of _native.pyi. */
PyObject *answer_to_python(const answer *taken);

void answer_release(answer *taken);

#endif
