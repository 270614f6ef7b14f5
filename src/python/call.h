/* The options of one call from Python, and the means to cancel it from another thread. */
#ifndef IBPUOT_PYTHON_CALL_H
#define IBPUOT_PYTHON_CALL_H

#include <Python.h>

#include <stdatomic.h>

#include "ibpuot.h"

typedef struct call {
    ibpuot_options *options;
    atomic_int is_cancelled;
} call;

/* For the O& format of PyArg_ParseTuple: finds the call in a capsule. */
int call_from_python(PyObject *capsule, void *found);

/* Runs a loop of solves on a new solver, without the GIL. Cancelling the call ends the solves under
 * way; a batch's `fetch` must stop the rest. Returns 0, or -1 with an exception. */
typedef ibpuot_code call_loop(void *context, ibpuot_solver *solver, const ibpuot_options *options,
                              ibpuot_error *error);
int call_run(call *current, call_loop *loop, void *context);

/* Functions of the module; see _native.pyi. */
PyObject *call_create(PyObject *module, PyObject *unused);
PyObject *call_set_option(PyObject *module, PyObject *arguments);
PyObject *call_set_betas(PyObject *module, PyObject *arguments);
PyObject *call_load_profile(PyObject *module, PyObject *arguments);
PyObject *call_pin_threads(PyObject *module, PyObject *capsule);
PyObject *call_memory_limit(PyObject *module, PyObject *capsule);
PyObject *call_cancel(PyObject *module, PyObject *capsule);

#endif
