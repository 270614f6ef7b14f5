#include "cli/progress.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli/command.h"

/* A solve that is over before this shows nothing. */
static const double first_seconds = 0.5, interval_seconds = 0.1;

watcher watcher_start(history *past) {
    return (watcher){
        .past = past, .is_terminal = isatty(STDERR_FILENO), .next_seconds = first_seconds};
}

/* A line that wraps cannot be overwritten. */
static int longest_line(void) {
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 79;
}

static void show(watcher *watch, const ibpuot_progress *progress) {
    char line[192], level[48] = "";
    if (progress->levels > 1)
        snprintf(level, sizeof level, "level %d of %d  ", progress->level, progress->levels);
    int length = snprintf(line, sizeof line, "%.1f s  %s%-8.16s step %lld", progress->seconds,
                          level, progress->phase, (long long)progress->iteration);
    if (!isnan(progress->gap))
        length += snprintf(line + length, sizeof line - (size_t)length,
                           "  gap %.2e  objective %.10g", progress->gap, progress->objective);
    int longest = longest_line();
    length = length < longest ? length : longest;
    fprintf(stderr, "\r%-*.*s", watch->shown_length, length, line);
    watch->shown_length = length;
    watch->next_seconds = progress->seconds + interval_seconds;
}

int watcher_report(void *user, const ibpuot_progress *progress) {
    watcher *watch = user;
    if (watch->past)
        history_record(watch->past, progress);
    if (watch->is_terminal && progress->seconds >= watch->next_seconds)
        show(watch, progress);
    return command_interrupted();
}

void watcher_finish(watcher *watch) {
    if (watch->shown_length > 0)
        fprintf(stderr, "\r%*s\r", watch->shown_length + 2, ""); /* and an echoed ^C */
    watch->shown_length = 0;
}
