#include "solve.h"

#include "answer.h"
#include "call.h"
#include "problem.h"

/* Taking the GIL can mean a wait of milliseconds, so it is taken for signals only this often. */
static const double seconds_between_signal_checks = 0.1;

typedef struct watcher {
    PyThreadState *thread;
    PyObject *callback; /* or None */
    double next_signal_check;
    int has_raised;
} watcher;

/* Returns 1 to cancel, 0 to go on, or -1 with an exception. */
static int ask_callback(PyObject *callback, const ibpuot_progress *progress) {
    PyObject *reply =
        PyObject_CallFunction(callback, "Ldddd", (long long)progress->iteration, progress->seconds,
                              progress->objective, progress->lower_bound, progress->gap);
    if (!reply)
        return -1;
    int cancels = PyObject_IsTrue(reply);
    Py_DECREF(reply);
    return cancels;
}

static int watch(void *user, const ibpuot_progress *progress) {
    watcher *state = user;
    int has_news = progress->is_new_bound && state->callback != Py_None;
    if (state->has_raised || (!has_news && progress->seconds < state->next_signal_check))
        return state->has_raised;
    state->next_signal_check = progress->seconds + seconds_between_signal_checks;

    PyEval_RestoreThread(state->thread);
    int verdict = PyErr_CheckSignals();
    if (verdict == 0 && has_news)
        verdict = ask_callback(state->callback, progress);
    state->has_raised = verdict < 0;
    state->thread = PyEval_SaveThread();
    return verdict != 0;
}

PyObject *solve_one(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    PyObject *fields;
    watcher state = {.next_signal_check = seconds_between_signal_checks};
    held_problem held;
    if (!PyArg_ParseTuple(arguments, "O&OO", call_from_python, &current, &fields,
                          &state.callback) ||
        problem_hold(&held, fields) != 0)
        return NULL;

    answer taken = {0};
    const ibpuot_result *result;
    state.thread = PyEval_SaveThread();
    ibpuot_options_set_progress(current->options, watch, &state);
    if (ibpuot_solve(&held.problem, current->options, &result, &taken.error) == IBPUOT_OK) {
        if (!state.has_raised)
            answer_take(&taken, &held.problem, result);
        ibpuot_result_destroy(result);
    }
    ibpuot_options_set_progress(current->options, NULL, NULL);
    PyEval_RestoreThread(state.thread);

    problem_release(&held);
    PyObject *outcome = state.has_raised ? NULL : answer_to_python(&taken);
    answer_release(&taken);
    return outcome;
}
