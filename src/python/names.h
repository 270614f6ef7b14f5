/* The command's rule for pairing by name; see _native.pyi. */
#ifndef IBPUOT_PYTHON_NAMES_H
#define IBPUOT_PYTHON_NAMES_H

#include <Python.h>

PyObject *match_names(PyObject *module, PyObject *arguments);

#endif
