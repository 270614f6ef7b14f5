/* ibpuot._native: the library's tables and calls. _native.pyi describes each of them. */
#include "call.h"
#include "errors.h"
#include "names.h"
#include "plan.h"
#include "solve.h"
#include "tune.h"

static PyObject *describe_option(PyObject *Py_UNUSED(module), PyObject *arguments) {
    int key;
    if (!PyArg_ParseTuple(arguments, "i", &key))
        return NULL;
    const ibpuot_option_info *info = ibpuot_option_describe(key);
    if (!info)
        Py_RETURN_NONE;
    Py_ssize_t count = 0;
    while (info->value_names && info->value_names[count])
        count++;
    PyObject *names = PyTuple_New(count);
    for (Py_ssize_t k = 0; names && k < count; k++) {
        PyObject *name = PyUnicode_FromString(info->value_names[k]);
        if (!name || PyTuple_SetItem(names, k, name) != 0)
            Py_CLEAR(names);
    }
    PyObject *takes_numbers = info->highest >= (double)count ? Py_True : Py_False;
    return Py_BuildValue("ssNO", info->name, info->help, names, takes_numbers);
}

static PyObject *metric_name(PyObject *Py_UNUSED(module), PyObject *arguments) {
    int metric;
    if (!PyArg_ParseTuple(arguments, "i", &metric))
        return NULL;
    return Py_BuildValue("s", ibpuot_metric_name((ibpuot_metric)metric));
}

static PyObject *penalty_name(PyObject *Py_UNUSED(module), PyObject *arguments) {
    int penalty;
    if (!PyArg_ParseTuple(arguments, "i", &penalty))
        return NULL;
    return Py_BuildValue("s", ibpuot_penalty_name((ibpuot_penalty)penalty));
}

static PyObject *status_name(PyObject *Py_UNUSED(module), PyObject *arguments) {
    int status;
    if (!PyArg_ParseTuple(arguments, "i", &status))
        return NULL;
    return Py_BuildValue("s", ibpuot_status_name((ibpuot_status)status));
}

static PyMethodDef functions[] = {
    {"describe_option", describe_option, METH_VARARGS, NULL},
    {"metric_name", metric_name, METH_VARARGS, NULL},
    {"penalty_name", penalty_name, METH_VARARGS, NULL},
    {"status_name", status_name, METH_VARARGS, NULL},
    {"match_names", match_names, METH_VARARGS, NULL},
    {"create_call", call_create, METH_NOARGS, NULL},
    {"set_option", call_set_option, METH_VARARGS, NULL},
    {"set_betas", call_set_betas, METH_VARARGS, NULL},
    {"load_profile", call_load_profile, METH_VARARGS, NULL},
    {"pin_threads", call_pin_threads, METH_O, NULL},
    {"memory_limit", call_memory_limit, METH_O, NULL},
    {"cancel", call_cancel, METH_O, NULL},
    {"create_solver", solver_create, METH_NOARGS, NULL},
    {"solve_one", solve_one, METH_VARARGS, NULL},
    {"solve_plain", solve_plain, METH_VARARGS, NULL},
    {"solve_many", solve_many, METH_VARARGS, NULL},
    {"solve_stack", solve_stack, METH_VARARGS, NULL},
    {"solve_table", solve_table, METH_VARARGS, NULL},
    {"multiply", plan_multiply, METH_VARARGS, NULL},
    {"plan_rows", plan_rows, METH_VARARGS, NULL},
    {"sweep", solve_sweep, METH_VARARGS, NULL},
    {"plot_sweep", plot_sweep, METH_VARARGS, NULL},
    {"gromov", solve_gromov, METH_VARARGS, NULL},
    {"gromov_table", solve_gromov_table, METH_VARARGS, NULL},
    {"barycenter", solve_barycenter, METH_VARARGS, NULL},
    {"tune", tune, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "ibpuot._native",
    .m_size = -1,
    .m_methods = functions,
};

static int add_constants(PyObject *module) {
    return PyModule_AddStringConstant(module, "VERSION", ibpuot_version()) ||
           PyModule_AddIntConstant(module, "CONVERGED", IBPUOT_CONVERGED) ||
           PyModule_AddIntConstant(module, "F16", IBPUOT_F16) ||
           PyModule_AddIntConstant(module, "BF16", IBPUOT_BF16) ||
           PyModule_AddIntConstant(module, "SCALE_NONE", IBPUOT_SCALE_NONE) ||
           PyModule_AddIntConstant(module, "SCALE_MAX", IBPUOT_SCALE_MAX) ||
           PyModule_AddIntConstant(module, "SCALE_MEAN", IBPUOT_SCALE_MEAN) ||
           PyModule_AddIntConstant(module, "SCALE_MEDIAN", IBPUOT_SCALE_MEDIAN) ||
           PyModule_AddIntConstant(module, "SCALE_VALUE", IBPUOT_SCALE_VALUE) ||
           tune_add_constants(module);
}

PyMODINIT_FUNC PyInit__native(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && (add_constants(module) != 0 || errors_define(module) != 0))
        Py_CLEAR(module);
    return module;
}
