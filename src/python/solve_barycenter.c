#include "solve.h"

#include "call.h"
#include "errors.h"
#include "problem.h"
#include "watcher.h"

static void describe(void *user, int64_t cloud, ibpuot_problem *problem) {
    *problem = ((const held_problem *)user)[cloud].problem;
}

static PyObject *solve_held(ibpuot_barycenter *asked, ibpuot_options *options, PyObject *callback) {
    ibpuot_error error;
    watcher state;
    watcher_begin(&state, options, callback);
    const ibpuot_code code = ibpuot_solve_barycenter(asked, options, &error);
    if (watcher_end(&state, options) != 0)
        return NULL;
    return code != IBPUOT_OK ? error_raise(&error)
                             : Py_BuildValue("sdddLd", ibpuot_status_name(asked->status),
                                             asked->objective, asked->gap, asked->move,
                                             (long long)asked->iterations, asked->seconds);
}

PyObject *solve_barycenter(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    PyObject *tuple, *shares, *callback, *outcome = NULL;
    Py_buffer points, marginal;
    if (!PyArg_ParseTuple(arguments, "O&O!Ow*w*O", call_from_python, &current, &PyTuple_Type,
                          &tuple, &shares, &points, &marginal, &callback))
        return NULL;
    ibpuot_barycenter asked = {.size = sizeof asked,
                               .count = PyTuple_Size(tuple),
                               .describe = describe,
                               .n = marginal.len / (Py_ssize_t)sizeof(double),
                               .dim = marginal.len > 0 ? points.len / marginal.len : 0,
                               .points = points.buf,
                               .marginal = marginal.buf};
    held_problem *clouds = asked.user = problems_hold(tuple), others = {0};
    if (clouds && problem_hold_doubles(&others, shares, asked.count, &asked.shares) == 0)
        outcome = solve_held(&asked, current->options, callback);
    if (clouds)
        problems_release(clouds, asked.count);
    problem_release(&others);
    PyBuffer_Release(&points);
    PyBuffer_Release(&marginal);
    return outcome;
}
