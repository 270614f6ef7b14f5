/* Functions of the module that read a blurred plan; see _native.pyi. */
#ifndef IBPUOT_PYTHON_PLAN_H
#define IBPUOT_PYTHON_PLAN_H

#include <Python.h>

PyObject *plan_multiply(PyObject *module, PyObject *arguments);
PyObject *plan_rows(PyObject *module, PyObject *arguments);

#endif
