#include "tune.h"

#include "call.h"
#include "errors.h"
#include "problem.h"
#include "tuner.h"

static bool is_cancelled(void *current) { return atomic_load(&((call *)current)->is_cancelled); }

static PyObject *result_to_python(const tuner_result *found) {
    if (found->error.code != IBPUOT_OK)
        return Py_BuildValue("Ni", error_to_python(&found->error), found->faulty_problem);
    return Py_BuildValue("ssOdL", found->profile, found->report,
                         found->has_new_rules ? Py_True : Py_False, found->gain,
                         (long long)found->wrong_answers);
}

static PyObject *run_without_gil(const tuner_request *wanted) {
    tuner_result found;
    PyThreadState *thread = PyEval_SaveThread();
    tuner_run(wanted, &found);
    PyEval_RestoreThread(thread);
    PyObject *outcome = result_to_python(&found);
    tuner_release(&found);
    return outcome;
}

PyObject *tune(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    PyObject *problems;
    tuner_request wanted = {.is_interrupted = is_cancelled};
    if (!PyArg_ParseTuple(arguments, "O&O!dz", call_from_python, &current, &PyTuple_Type, &problems,
                          &wanted.seconds, &wanted.start))
        return NULL;
    const Py_ssize_t count = PyTuple_Size(problems);
    if (count > TUNER_MOST_PROBLEMS)
        return PyErr_Format(PyExc_SystemError, "the sample was not cut down for the tuner");
    held_problem *held = problems_hold(problems);
    if (!held)
        return NULL;
    tuner_problem sample[TUNER_MOST_PROBLEMS];
    for (Py_ssize_t k = 0; k < count; k++)
        sample[k] = (tuner_problem){held[k].problem, current->options};
    wanted.sample = count > 0 ? sample : NULL;
    wanted.sample_count = (int)count;
    wanted.threads = ibpuot_thread_count(current->options);
    wanted.user = current;
    PyObject *outcome = run_without_gil(&wanted);
    problems_release(held, count);
    return outcome;
}

int tune_add_constants(PyObject *module) {
    return PyModule_AddIntConstant(module, "TUNER_MOST_PROBLEMS", TUNER_MOST_PROBLEMS);
}
