/* Lets go of the GIL for a solve, and meanwhile answers signals and the user's callback. */
#ifndef IBPUOT_PYTHON_WATCHER_H
#define IBPUOT_PYTHON_WATCHER_H

#include <Python.h>

#include "ibpuot.h"

typedef struct watcher {
    PyThreadState *thread;
    PyObject *callback; /* or None */
    double next_signal_check;
    int has_raised;
} watcher;

/* The options must report progress on this thread alone. */
void watcher_begin(watcher *state, ibpuot_options *options, PyObject *callback);

/* Takes the GIL back. Returns -1 if there is an exception, and else 0. */
int watcher_end(const watcher *state, ibpuot_options *options);

#endif
