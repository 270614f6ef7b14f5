#include "watcher.h"

/* Taking the GIL can mean a wait of milliseconds, so it is taken for signals only this often. */
static const double seconds_between_signal_checks = 0.1;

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

void watcher_begin(watcher *state, ibpuot_options *options, PyObject *callback) {
    *state = (watcher){PyEval_SaveThread(), callback, seconds_between_signal_checks, 0};
    ibpuot_options_set_progress(options, watch, state);
}

int watcher_end(const watcher *state, ibpuot_options *options) {
    ibpuot_options_set_progress(options, NULL, NULL);
    PyEval_RestoreThread(state->thread);
    return state->has_raised ? -1 : 0;
}
