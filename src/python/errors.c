#include "errors.h"

#include <string.h>

static PyObject *infeasible_error, *unbounded_error;

int errors_define(PyObject *module) {
    infeasible_error = PyErr_NewExceptionWithDoc(
        "ibpuot.InfeasibleError",
        "No plan has the marginals that an infinite reg_m fixes, or moves the given mass.",
        PyExc_ValueError, NULL);
    if (PyModule_AddObjectRef(module, "InfeasibleError", infeasible_error) != 0)
        return -1;
    unbounded_error = PyErr_NewExceptionWithDoc(
        "ibpuot.UnboundedError", "More mass on some pair always lowers the objective.",
        PyExc_ValueError, NULL);
    return PyModule_AddObjectRef(module, "UnboundedError", unbounded_error);
}

static PyObject *class_of(ibpuot_code code) {
    switch (code) {
    case IBPUOT_ERROR_INFEASIBLE:
        return infeasible_error;
    case IBPUOT_ERROR_UNBOUNDED:
        return unbounded_error;
    case IBPUOT_ERROR_MEMORY:
        return PyExc_MemoryError;
    case IBPUOT_ERROR_FILE:
        return PyExc_OSError;
    default:
        return PyExc_ValueError;
    }
}

PyObject *error_to_python(const ibpuot_error *error) {
    /* A message may quote a path in any encoding. */
    Py_ssize_t length = (Py_ssize_t)strlen(error->message);
    return PyObject_CallFunction(class_of(error->code), "N",
                                 PyUnicode_DecodeUTF8(error->message, length, "replace"));
}

PyObject *error_raise(const ibpuot_error *error) {
    PyObject *exception = error_to_python(error);
    if (exception) {
        PyErr_SetObject(class_of(error->code), exception);
        Py_DECREF(exception);
    }
    return NULL;
}
