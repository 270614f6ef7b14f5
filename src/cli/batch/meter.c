#include "cli/batch/meter.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runtime/clock.h"

static const double seconds_between_draws = 0.2;

meter meter_start(int64_t done, int64_t total) {
    const char *terminal = getenv("TERM");
    double now = seconds_now();
    return (meter){.is_on = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0),
                   .total = total,
                   .done_before = done,
                   .started = now,
                   .drawn = now};
}

static void describe_time_left(char *text, size_t capacity, double seconds) {
    long long whole = (long long)(seconds < 1e12 ? seconds + 1 : 1e12);
    if (whole < 60)
        snprintf(text, capacity, ", %lld s left", whole);
    else if (whole < 3600)
        snprintf(text, capacity, ", %lld min %lld s left", whole / 60, whole % 60);
    else
        snprintf(text, capacity, ", %lld h %lld min left", whole / 3600, whole / 60 % 60);
}

void meter_update(meter *gauge, int64_t done) {
    double now = gauge->is_on ? seconds_now() : 0;
    if (!gauge->is_on || now - gauge->drawn < seconds_between_draws)
        return;
    double rate = (double)(done - gauge->done_before) / (now - gauge->started);
    char share[64] = "", speed[64] = "", left[64] = "";
    if (gauge->total > 0)
        snprintf(share, sizeof share, " of %lld (%d%%)", (long long)gauge->total,
                 (int)(100.0 * (double)done / (double)gauge->total));
    if (rate > 0)
        snprintf(speed, sizeof speed, ", %.*f a second", rate < 1 ? 3 : rate < 100, rate);
    if (rate > 0 && gauge->total > done)
        describe_time_left(left, sizeof left, (double)(gauge->total - done) / rate);
    fprintf(stderr, "\r%lld%s done%s%s\033[K", (long long)done, share, speed, left);
    gauge->drawn = now;
    gauge->is_shown = true;
}

void meter_erase(meter *gauge) {
    if (gauge->is_shown)
        fputs("\r\033[K", stderr);
    gauge->is_shown = false;
}
