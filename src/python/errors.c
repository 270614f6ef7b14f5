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

/* The library spells an option as the command does, and its keyword has _ for -. */
static void spell_as_keywords(char *message) {
    const ibpuot_option_info *option;
    for (int key = 0; (option = ibpuot_option_describe(key)); key++)
        for (char *at = message; (at = strstr(at, option->name));)
            for (const char *end = at + strlen(option->name); at < end; at++)
                if (*at == '-')
                    *at = '_';
}

/* Its message quotes a path or a line, which must stay as it is written. */
static int is_about_profile(ibpuot_code code) {
    return code == IBPUOT_ERROR_FILE || code == IBPUOT_ERROR_PROFILE ||
           code == IBPUOT_ERROR_FOREIGN_PROFILE;
}

PyObject *error_to_python(const ibpuot_error *error) {
    ibpuot_error told = *error;
    if (!is_about_profile(told.code))
        spell_as_keywords(told.message);
    /* A message may quote a path in any encoding. */
    Py_ssize_t length = (Py_ssize_t)strlen(told.message);
    return PyObject_CallFunction(class_of(told.code), "N",
                                 PyUnicode_DecodeUTF8(told.message, length, "replace"));
}

PyObject *error_raise(const ibpuot_error *error) {
    PyObject *exception = error_to_python(error);
    if (exception) {
        PyErr_SetObject(class_of(error->code), exception);
        Py_DECREF(exception);
    }
    return NULL;
}
