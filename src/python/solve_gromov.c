/* Gromov-Wasserstein: one problem, and a table. */
#include "solve.h"

#include "call.h"
#include "errors.h"
#include "problem.h"
#include "watcher.h"

typedef struct held_space {
    held_problem arrays; /* only its views are used */
    long long count, dim;
    ibpuot_array data, weights;
} held_space;

static void release_spaces(held_space *spaces, Py_ssize_t count) {
    for (Py_ssize_t k = 0; k < count; k++)
        problem_release(&spaces[k].arrays);
    PyMem_Free(spaces);
}

/* Reads a tuple of ibpuot._gromov.Space. Returns NULL with an exception. */
static held_space *hold_spaces(PyObject *tuple) {
    const Py_ssize_t count = PyTuple_Size(tuple);
    held_space *spaces = PyMem_Calloc((size_t)count + 1, sizeof *spaces);
    if (!spaces)
        PyErr_NoMemory();
    for (Py_ssize_t k = 0; spaces && k < count; k++) {
        held_space *own = &spaces[k];
        PyObject *data, *weights, *names;
        if (!PyArg_ParseTuple(PyTuple_GetItem(tuple, k), "LLOOO", &own->count, &own->dim, &data,
                              &weights, &names) ||
            problem_hold_array(&own->arrays, data, own->count, own->dim ? own->dim : own->count,
                               &own->data) ||
            problem_hold_array(&own->arrays, weights, own->count, 0, &own->weights)) {
            release_spaces(spaces, count);
            return NULL;
        }
    }
    return spaces;
}

typedef struct matching {
    ibpuot_gromov terms;
    const held_space *rows, *columns;
} matching;

static void describe(void *user, int64_t row, int64_t column, ibpuot_gromov *problem) {
    const matching *asked = user;
    const held_space *first = &asked->rows[row], *second = &asked->columns[column];
    *problem = asked->terms;
    problem->n = first->count;
    problem->m = second->count;
    problem->x_dim = first->dim;
    problem->y_dim = second->dim;
    problem->x = first->data;
    problem->y = second->data;
    problem->a = first->weights;
    problem->b = second->weights;
}

static PyObject *copy_of(const void *values, int64_t count) {
    return PyByteArray_FromStringAndSize(values, (Py_ssize_t)count * (Py_ssize_t)sizeof(double));
}

static PyObject *solve_held(const ibpuot_gromov *problem, ibpuot_options *options,
                            PyObject *callback) {
    const ibpuot_gromov_result *found;
    ibpuot_error error;
    watcher state;
    watcher_begin(&state, options, callback);
    const ibpuot_code code = ibpuot_solve_gromov(problem, options, &found, &error);
    PyObject *outcome =
        watcher_end(&state, options) ? NULL
        : code != IBPUOT_OK
            ? error_raise(&error)
            : Py_BuildValue(
                  "sdddLd(NNNNN)", ibpuot_status_name(found->status), found->objective, found->gap,
                  found->mass, (long long)found->iterations, found->seconds,
                  copy_of(found->plan_start, found->n + 1), copy_of(found->plan_column, found->nnz),
                  copy_of(found->plan_mass, found->nnz), copy_of(found->marginal_a, found->n),
                  copy_of(found->marginal_b, found->m));
    ibpuot_gromov_result_destroy(found);
    return outcome;
}

PyObject *solve_gromov(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    PyObject *tuple, *cost, *start, *callback, *outcome = NULL;
    ibpuot_gromov terms = {.size = sizeof terms}, problem;
    if (!PyArg_ParseTuple(arguments, "O&O!(ddd)OdOO", call_from_python, &current, &PyTuple_Type,
                          &tuple, &terms.lambda1, &terms.lambda2, &terms.mass, &cost, &terms.alpha,
                          &start, &callback))
        return NULL;
    held_space *spaces = hold_spaces(tuple);
    if (!spaces)
        return NULL;
    describe(&(matching){terms, spaces, spaces}, 0, PyTuple_Size(tuple) > 1, &problem);
    if (!problem_hold_array(&spaces->arrays, cost, problem.m > 0 ? problem.n : 0, problem.m,
                            &problem.cost) &&
        !problem_hold_sparse(&spaces->arrays, start, problem.n, &problem.start))
        outcome = solve_held(&problem, current->options, callback);
    release_spaces(spaces, PyTuple_Size(tuple));
    return outcome;
}

PyObject *solve_gromov_table(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    PyObject *tuple, *outcome = NULL;
    Py_ssize_t rows;
    Py_buffer objectives, statuses;
    matching asked = {.terms.size = sizeof asked.terms};
    if (!PyArg_ParseTuple(arguments, "O&O!n(ddd)w*w*", call_from_python, &current, &PyTuple_Type,
                          &tuple, &rows, &asked.terms.lambda1, &asked.terms.lambda2,
                          &asked.terms.mass, &objectives, &statuses))
        return NULL;
    const Py_ssize_t others = PyTuple_Size(tuple) - rows, columns = others > 0 ? others : rows;
    held_space *spaces = NULL;
    if (others < 0 || statuses.len != rows * columns * (Py_ssize_t)sizeof(int32_t) ||
        objectives.len != 2 * statuses.len)
        PyErr_SetString(PyExc_SystemError, "the answers do not fit the table");
    else
        spaces = hold_spaces(tuple);
    if (spaces) {
        asked.rows = spaces;
        asked.columns = others > 0 ? spaces + rows : spaces;
        const ibpuot_gromov_table table = {sizeof table, rows,           columns,      describe,
                                           &asked,       objectives.buf, statuses.buf, others == 0};
        ibpuot_error error;
        watcher state;
        watcher_begin(&state, current->options, Py_None);
        const ibpuot_code code = ibpuot_solve_gromov_table(&table, current->options, &error);
        if (watcher_end(&state, current->options) == 0)
            outcome = code == IBPUOT_OK ? Py_NewRef(Py_None) : error_raise(&error);
        release_spaces(spaces, PyTuple_Size(tuple));
    }
    PyBuffer_Release(&objectives);
    PyBuffer_Release(&statuses);
    return outcome;
}
