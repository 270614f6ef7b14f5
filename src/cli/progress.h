/* Watches a solve: keeps its history, answers Ctrl-C, and shows its phase and gap on a terminal. */
#ifndef IBPUOT_CLI_PROGRESS_H
#define IBPUOT_CLI_PROGRESS_H

#include "cli/history.h"

typedef struct watcher {
    history *past; /* NULL if none is kept */
    bool is_terminal;
    double next_seconds;
    int shown_length;
} watcher;

watcher watcher_start(history *past);
/* An ibpuot_progress_callback whose `user` is a watcher. */
int watcher_report(void *user, const ibpuot_progress *progress);
/* Clears the line that was shown. */
void watcher_finish(watcher *watch);

#endif
