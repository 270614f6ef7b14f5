/* An ibpuot_problem that points into Python's arrays. */
#ifndef IBPUOT_PYTHON_PROBLEM_H
#define IBPUOT_PYTHON_PROBLEM_H

#include <Python.h>

#include "ibpuot.h"

enum { HELD_ARRAYS = 14 };

typedef struct held_problem {
    ibpuot_problem problem;
    Py_buffer views[HELD_ARRAYS]; /* they keep the arrays alive and in place without the GIL */
    int view_count;
} held_problem;

/* Reads an ibpuot._problem.Problem. Returns 0, or -1 with an exception and nothing held. */
int problem_hold(held_problem *held, PyObject *fields);
void problem_release(held_problem *held);

/* Returns whether weights, or None, and a cost matrix fit each other and are packed floats or
 * doubles. It raises nothing. Release the problem in either case. */
int problem_hold_plain(held_problem *held, PyObject *a, PyObject *b, PyObject *cost);

/* Holds `count` int64 with the problem, or nothing for None. Returns 0, or -1 with an exception. */
int problem_hold_numbers(held_problem *held, PyObject *object, int64_t count, const int64_t **data);

/* Likewise for a vector of doubles. */
int problem_hold_doubles(held_problem *held, PyObject *object, int64_t count, const double **data);

/* And for a matrix, or with 0 columns a vector. None, or 0 rows, leaves it without data. */
int problem_hold_array(held_problem *held, PyObject *object, int64_t rows, int64_t columns,
                       ibpuot_array *array);

/* And for an ibpuot._sparse.SparseCost. */
int problem_hold_sparse(held_problem *held, PyObject *fields, int64_t rows, ibpuot_sparse *cost);

/* As problem_hold, for each of a tuple. Returns NULL with an exception and nothing held. */
held_problem *problems_hold(PyObject *tuple);
void problems_release(held_problem *held, Py_ssize_t count);

#endif
