/* The module's function that runs the tuner, without the GIL; see _native.pyi. */
#ifndef IBPUOT_PYTHON_TUNE_H
#define IBPUOT_PYTHON_TUNE_H

#include <Python.h>

PyObject *tune(PyObject *module, PyObject *arguments);

/* Returns 0, or -1 with an exception. */
int tune_add_constants(PyObject *module);

#endif
