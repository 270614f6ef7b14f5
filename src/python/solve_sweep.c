/* A sweep over lambda, and its picture. */
#include "solve.h"

#include <stdlib.h>

#include "call.h"
#include "plot/sweep.h"
#include "problem.h"

enum { COLUMNS = 5 };

static ibpuot_sweep sweep_in(const Py_buffer *columns) {
    const int64_t count = columns->len / (Py_ssize_t)(COLUMNS * sizeof(double));
    double *first = columns->buf;
    return (ibpuot_sweep){.size = sizeof(ibpuot_sweep),
                          .count = count,
                          .factor = first,
                          .objective = first + count,
                          .transport_cost = first + 2 * count,
                          .mass = first + 3 * count,
                          .gap = first + 4 * count};
}

typedef struct sweep_order {
    held_problem held;
    ibpuot_sweep sweep;
} sweep_order;

static ibpuot_code solve_each(void *context, ibpuot_solver *solver, const ibpuot_options *options,
                              ibpuot_error *error) {
    const sweep_order *asked = context;
    return ibpuot_solver_sweep(solver, &asked->held.problem, &asked->sweep, options, error);
}

PyObject *solve_sweep(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    PyObject *fields;
    int chooses_factors, outcome = -1;
    Py_buffer columns, statuses;
    if (!PyArg_ParseTuple(arguments, "O&Opw*w*", call_from_python, &current, &fields,
                          &chooses_factors, &columns, &statuses))
        return NULL;
    sweep_order asked = {.sweep = sweep_in(&columns)};
    asked.sweep.chooses_factors = chooses_factors;
    asked.sweep.status = statuses.buf;
    if (statuses.len != asked.sweep.count * (Py_ssize_t)sizeof(int32_t)) {
        PyErr_SetString(PyExc_SystemError, "the statuses do not fit the sweep");
    } else if (problem_hold(&asked.held, fields) == 0) {
        outcome = call_run(current, solve_each, &asked);
        problem_release(&asked.held);
    }
    PyBuffer_Release(&columns);
    PyBuffer_Release(&statuses);
    return outcome == 0 ? Py_NewRef(Py_None) : NULL;
}

PyObject *plot_sweep(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer columns;
    double lambda1, lambda2;
    if (!PyArg_ParseTuple(arguments, "y*(dd)", &columns, &lambda1, &lambda2))
        return NULL;
    const ibpuot_sweep sweep = sweep_in(&columns);
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    const int is_drawn = out && plot_write_sweep(out, &sweep, lambda1, lambda2) == 0;
    const int is_closed = out && fclose(out) == 0;
    PyObject *picture = is_drawn && is_closed
                            ? PyUnicode_FromStringAndSize(text, (Py_ssize_t)length)
                            : PyErr_NoMemory();
    free(text);
    PyBuffer_Release(&columns);
    return picture;
}
