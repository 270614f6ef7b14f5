/* The library's errors as Python exceptions. */
#ifndef IBPUOT_PYTHON_ERRORS_H
#define IBPUOT_PYTHON_ERRORS_H

#include <Python.h>

#include "ibpuot.h"

/* Adds InfeasibleError and UnboundedError to the module. Returns 0, or -1 with an exception. */
int errors_define(PyObject *module);

/* A new exception that is not raised. */
PyObject *error_to_python(const ibpuot_error *error);

/* Raises the error and returns NULL. */
PyObject *error_raise(const ibpuot_error *error);

#endif
