#include "call.h"

#include "errors.h"

static const char capsule_name[] = "ibpuot._native.Call";

int call_from_python(PyObject *capsule, void *found) {
    call *held = PyCapsule_GetPointer(capsule, capsule_name);
    *(call **)found = held;
    return held != NULL;
}

static void call_destroy(call *current) {
    ibpuot_options_destroy(current->options);
    PyMem_Free(current);
}

static void destroy_capsule(PyObject *capsule) {
    call_destroy(PyCapsule_GetPointer(capsule, capsule_name));
}

PyObject *call_create(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(unused)) {
    call *current = PyMem_Malloc(sizeof *current);
    if (!current)
        return PyErr_NoMemory();
    atomic_init(&current->is_cancelled, 0);
    current->options = ibpuot_options_create(NULL);
    PyObject *capsule =
        current->options ? PyCapsule_New(current, capsule_name, destroy_capsule) : PyErr_NoMemory();
    if (!capsule)
        call_destroy(current);
    return capsule;
}

static PyObject *none_or_error(ibpuot_code code, const ibpuot_error *error) {
    return code == IBPUOT_OK ? Py_NewRef(Py_None) : error_raise(error);
}

PyObject *call_set_option(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    int key;
    double value;
    ibpuot_error error;
    if (!PyArg_ParseTuple(arguments, "O&id", call_from_python, &current, &key, &value))
        return NULL;
    return none_or_error(ibpuot_options_set(current->options, (ibpuot_option)key, value, &error),
                         &error);
}

PyObject *call_set_betas(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    Py_buffer betas;
    ibpuot_error error;
    if (!PyArg_ParseTuple(arguments, "O&y*", call_from_python, &current, &betas))
        return NULL;
    ibpuot_code code = ibpuot_options_set_betas(current->options, betas.buf,
                                                betas.len / (Py_ssize_t)sizeof(double), &error);
    PyBuffer_Release(&betas);
    return none_or_error(code, &error);
}

PyObject *call_load_profile(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    PyObject *path;
    ibpuot_error error;
    if (!PyArg_ParseTuple(arguments, "O&O&", call_from_python, &current, PyUnicode_FSConverter,
                          &path))
        return NULL;
    ibpuot_code code =
        ibpuot_options_load_profile(current->options, PyBytes_AsString(path), &error);
    Py_DECREF(path);
    return none_or_error(code, &error);
}

PyObject *call_pin_threads(PyObject *Py_UNUSED(module), PyObject *capsule) {
    call *current;
    ibpuot_error error;
    if (!call_from_python(capsule, &current))
        return NULL;
    int threads = ibpuot_thread_count(current->options);
    return none_or_error(
        ibpuot_options_set(current->options, IBPUOT_OPTION_THREADS, threads, &error), &error);
}

PyObject *call_memory_limit(PyObject *Py_UNUSED(module), PyObject *capsule) {
    call *current;
    return call_from_python(capsule, &current)
               ? PyFloat_FromDouble(ibpuot_memory_limit(current->options))
               : NULL;
}

PyObject *call_cancel(PyObject *Py_UNUSED(module), PyObject *capsule) {
    call *current;
    if (!call_from_python(capsule, &current))
        return NULL;
    atomic_store(&current->is_cancelled, 1);
    Py_RETURN_NONE;
}

static int check_cancelled(void *user, const ibpuot_progress *Py_UNUSED(progress)) {
    call *current = user;
    return atomic_load(&current->is_cancelled);
}

int call_run(call *current, call_loop *loop, void *context) {
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    if (!solver) {
        PyErr_NoMemory();
        return -1;
    }
    ibpuot_error error;
    PyThreadState *thread = PyEval_SaveThread();
    ibpuot_options_set_progress(current->options, check_cancelled, current);
    ibpuot_code code = loop(context, solver, current->options, &error);
    ibpuot_solver_destroy(solver);
    PyEval_RestoreThread(thread);
    if (code == IBPUOT_OK)
        return 0;
    error_raise(&error);
    return -1;
}
