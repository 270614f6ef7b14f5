/* A copy of how a solve ended. It is taken without the GIL, and handed to Python later. */
#ifndef IBPUOT_PYTHON_ANSWER_H
#define IBPUOT_PYTHON_ANSWER_H

#include <Python.h>

#include "ibpuot.h"

enum {
    ANSWER_F,
    ANSWER_G,
    ANSWER_MARGINAL_A,
    ANSWER_MARGINAL_B,
    ANSWER_GRADIENT_A,
    ANSWER_GRADIENT_B,
    ANSWER_PLAN_START,
    ANSWER_PLAN_COLUMN,
    ANSWER_PLAN_MASS,
    ANSWER_MAP,
    ANSWER_ARRAYS
};

/* Starts as zeros. */
typedef struct answer {
    ibpuot_error error;
    ibpuot_result summary; /* its pointers are stale */
    char *profile;
    void *arrays[ANSWER_ARRAYS];
    int64_t lengths[ANSWER_ARRAYS]; /* all elements have 8 bytes */
} answer;

/* Sets the answer's error if there is no room for the copy. */
void answer_take(answer *taken, const ibpuot_problem *problem, const ibpuot_result *result);

/* An exception, or a dict of scalars and a list of bytearrays. Arrays are freed as they go. */
PyObject *answer_to_python(answer *taken);

void answer_release(answer *taken);

#endif
