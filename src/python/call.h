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

/* Runs a batch without the GIL. Cancelling the call ends the solves under way; `fetch` must stop
 * the rest. Returns 0, or -1 with an exception. */
int call_run_batch(call *current, const ibpuot_batch *batch);

/* Functions of the module; see _native.pyi. */
PyObject *call_create(PyObject *module, PyObject *unused);
PyObject *call_set_option(PyObject *module, PyObject *arguments);
PyObject *call_set_betas(PyObject *module, PyObject *arguments);
PyObject *call_load_profile(PyObject *module, PyObject *arguments);
PyObject *call_pin_threads(PyObject *module, PyObject *capsule);
PyObject *call_cancel(PyObject *module, PyObject *capsule);

#endif
