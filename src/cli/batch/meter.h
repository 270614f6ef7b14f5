/* Progress and time left, on standard error if that is a terminal. One thread uses it at a time. */
#ifndef IBPUOT_CLI_BATCH_METER_H
#define IBPUOT_CLI_BATCH_METER_H

#include <stdbool.h>
#include <stdint.h>

typedef struct meter {
    bool is_on, is_shown;
    int64_t total; /* negative if unknown */
    int64_t done_before;
    double started, drawn;
} meter;

/* `done` problems are from an earlier run, and do not count toward the rate. */
meter meter_start(int64_t done, int64_t total);
/* Draws a few times a second, however often it is called. */
void meter_update(meter *gauge, int64_t done);
void meter_erase(meter *gauge);

#endif
