#include "problem.h"

#include <string.h>

/* The Python side converts arrays and explains bad ones. This check keeps a slip there from
 * becoming a read out of bounds. */
static int has_layout(const Py_buffer *view, int64_t rows, int64_t columns) {
    Py_ssize_t size = view->itemsize;
    if (!strchr(view->format, size == sizeof(float) ? 'f' : 'd') || view->ndim < 1 ||
        view->shape[0] != rows)
        return 0;
    if (columns == 0)
        return view->ndim == 1 && (rows == 1 || view->strides[0] == size);
    return view->ndim == 2 && view->shape[1] == columns &&
           (columns == 1 || view->strides[1] == size) &&
           (rows == 1 || (view->strides[0] % size == 0 && view->strides[0] >= columns * size));
}

int problem_hold_array(held_problem *held, PyObject *object, int64_t rows, int64_t columns,
                       ibpuot_array *array) {
    if (object == Py_None || rows == 0)
        return 0;
    Py_buffer *view = &held->views[held->view_count];
    if (PyObject_GetBuffer(object, view, PyBUF_RECORDS_RO) != 0)
        return -1;
    held->view_count++;
    if (!has_layout(view, rows, columns)) {
        PyErr_SetString(PyExc_SystemError, "an array was not laid out for the library");
        return -1;
    }
    *array = (ibpuot_array){view->buf, view->itemsize == sizeof(float) ? IBPUOT_F32 : IBPUOT_F64,
                            rows > 1 ? view->strides[0] / view->itemsize : 0};
    return 0;
}

int problem_hold_doubles(held_problem *held, PyObject *object, int64_t count, const double **data) {
    ibpuot_array array = {0};
    if (problem_hold_array(held, object, count, 0, &array) != 0)
        return -1;
    if (array.type != IBPUOT_F64) {
        PyErr_SetString(PyExc_SystemError, "potentials were not converted to float64");
        return -1;
    }
    *data = array.data;
    return 0;
}

/* Returns their number, or -1 with an exception. */
static int64_t hold_indices(held_problem *held, PyObject *object, const int64_t **data) {
    Py_buffer *view = &held->views[held->view_count];
    if (PyObject_GetBuffer(object, view, PyBUF_C_CONTIGUOUS) != 0)
        return -1;
    held->view_count++;
    *data = view->buf;
    return view->len / (Py_ssize_t)sizeof **data;
}

int problem_hold_numbers(held_problem *held, PyObject *object, int64_t count,
                         const int64_t **data) {
    const int64_t found = object == Py_None ? count : hold_indices(held, object, data);
    if (found >= 0 && found != count)
        PyErr_SetString(PyExc_SystemError, "a list of points was not laid out for the library");
    return found == count ? 0 : -1;
}

int problem_hold_sparse(held_problem *held, PyObject *fields, int64_t rows, ibpuot_sparse *cost) {
    PyObject *shape, *start, *column, *value;
    if (fields == Py_None)
        return 0;
    if (!PyArg_ParseTuple(fields, "OOOO", &shape, &start, &column, &value))
        return -1;
    int64_t starts = hold_indices(held, start, &cost->start);
    int64_t stored = starts < 0 ? -1 : hold_indices(held, column, &cost->column);
    if (stored < 0)
        return -1;
    if (starts != rows + 1 || cost->start[rows] > stored) {
        PyErr_SetString(PyExc_SystemError, "a sparse cost was not laid out for the library");
        return -1;
    }
    return problem_hold_array(held, value, stored, 0, &cost->value);
}

int problem_hold(held_problem *held, PyObject *fields) {
    long long n, m, dim, a_width, b_width, a_height, b_height;
    int metric, scale, penalty1, penalty2, a_rounded_to, b_rounded_to;
    PyObject *a, *b, *cost, *sparse_cost, *x, *y, *start_f, *start_g;
    ibpuot_problem *problem = &held->problem;
    *problem = ibpuot_problem_init(0, 0);
    held->view_count = 0;
    if (!PyArg_ParseTuple(fields, "LL(dd)OO(id)OO(ii)d(ii)OOOLLLidLLOd", &n, &m, &problem->lambda1,
                          &problem->lambda2, &a, &b, &scale, &problem->scale_value, &start_f,
                          &start_g, &penalty1, &penalty2, &problem->mass, &a_rounded_to,
                          &b_rounded_to, &cost, &x, &y, &dim, &a_width, &b_width, &metric,
                          &problem->radius, &a_height, &b_height, &sparse_cost, &problem->reg))
        return -1;
    problem->n = n;
    problem->m = m;
    problem->dim = dim;
    problem->a_width = a_width;
    problem->b_width = b_width;
    problem->a_height = a_height;
    problem->b_height = b_height;
    problem->penalty1 = (ibpuot_penalty)penalty1;
    problem->penalty2 = (ibpuot_penalty)penalty2;
    problem->metric = (ibpuot_metric)metric;
    problem->a_rounded_to = (ibpuot_type)a_rounded_to;
    problem->b_rounded_to = (ibpuot_type)b_rounded_to;
    problem->scale = (ibpuot_scale)scale;
    if (problem_hold_array(held, a, n, 0, &problem->a) ||
        problem_hold_array(held, b, m, 0, &problem->b) ||
        problem_hold_array(held, cost, m > 0 ? n : 0, m, &problem->cost) ||
        problem_hold_array(held, x, n, dim, &problem->x) ||
        problem_hold_array(held, y, m, dim, &problem->y) ||
        problem_hold_sparse(held, sparse_cost, n, &problem->sparse_cost) ||
        problem_hold_doubles(held, start_f, n, &problem->start_f) ||
        problem_hold_doubles(held, start_g, m, &problem->start_g)) {
        problem_release(held);
        return -1;
    }
    return 0;
}

/* Returns NULL unless it has so many axes, entries, and a type that the library reads. */
static const Py_buffer *hold_packed(held_problem *held, PyObject *object, int axes,
                                    ibpuot_array *array) {
    Py_buffer *view = &held->views[held->view_count];
    if (PyObject_GetBuffer(object, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) != 0) {
        PyErr_Clear();
        return NULL;
    }
    held->view_count++;
    const int is_single = strcmp(view->format, "f") == 0;
    *array = (ibpuot_array){view->buf, is_single ? IBPUOT_F32 : IBPUOT_F64, 0};
    return (is_single || strcmp(view->format, "d") == 0) && view->ndim == axes && view->len > 0 &&
                   (uintptr_t)view->buf % (uintptr_t)view->itemsize == 0
               ? view
               : NULL;
}

static int hold_weights(held_problem *held, PyObject *object, int64_t count, ibpuot_array *array) {
    const Py_buffer *view = object == Py_None ? NULL : hold_packed(held, object, 1, array);
    return object == Py_None || (view && view->shape[0] == count);
}

int problem_hold_plain(held_problem *held, PyObject *a, PyObject *b, PyObject *cost) {
    ibpuot_problem *problem = &held->problem;
    *problem = ibpuot_problem_init(0, 0);
    held->view_count = 0;
    const Py_buffer *matrix = hold_packed(held, cost, 2, &problem->cost);
    if (!matrix)
        return 0;
    problem->n = matrix->shape[0];
    problem->m = matrix->shape[1];
    return hold_weights(held, a, problem->n, &problem->a) &&
           hold_weights(held, b, problem->m, &problem->b);
}

void problem_release(held_problem *held) {
    while (held->view_count > 0)
        PyBuffer_Release(&held->views[--held->view_count]);
}

held_problem *problems_hold(PyObject *tuple) {
    Py_ssize_t count = PyTuple_Size(tuple);
    held_problem *held = PyMem_New(held_problem, (size_t)count);
    if (!held) {
        PyErr_NoMemory();
        return NULL;
    }
    for (Py_ssize_t k = 0; k < count; k++)
        if (problem_hold(&held[k], PyTuple_GetItem(tuple, k)) != 0) {
            problems_release(held, k);
            return NULL;
        }
    return held;
}

void problems_release(held_problem *held, Py_ssize_t count) {
    for (Py_ssize_t k = 0; k < count; k++)
        problem_release(&held[k]);
    PyMem_Free(held);
}
