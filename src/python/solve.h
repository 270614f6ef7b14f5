/* The functions of the module that run the solver, without the GIL; see _native.pyi. */
#ifndef IBPUOT_PYTHON_SOLVE_H
#define IBPUOT_PYTHON_SOLVE_H

#include <Python.h>

PyObject *solver_create(PyObject *module, PyObject *unused);
PyObject *solve_one(PyObject *module, PyObject *arguments);
PyObject *solve_plain(PyObject *module, PyObject *arguments);
PyObject *solve_many(PyObject *module, PyObject *arguments);
PyObject *solve_stack(PyObject *module, PyObject *arguments);
PyObject *solve_table(PyObject *module, PyObject *arguments);
PyObject *solve_sweep(PyObject *module, PyObject *arguments);
PyObject *solve_gromov(PyObject *module, PyObject *arguments);
PyObject *solve_gromov_table(PyObject *module, PyObject *arguments);
PyObject *solve_barycenter(PyObject *module, PyObject *arguments);
PyObject *plot_sweep(PyObject *module, PyObject *arguments);

#endif
