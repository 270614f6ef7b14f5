/* A sweep that goes through the rows, a stripe of them on each thread. */
#ifndef IBPUOT_SOLVER_BLUR_STRIPES_H
#define IBPUOT_SOLVER_BLUR_STRIPES_H

#include "solver/blur/sweep.h"

enum { MOST_BLOCK_ROWS = 64 };

typedef struct sweep_task {
    const blur_sweeper *pass;
    blurred_plan *plan;
    sweep_kind kind;
    ibpuot_type precision;
    int uses_gaussians, fills_store, reads_store;
    double tau, share;
    const int32_t *sources;
    int64_t count, stripes;
} sweep_task;

/* For so many of the cost's rows. */
int64_t stripes_count(const cost *costs, int64_t rows);

/* The doubles that each thread needs. */
int64_t stripes_entries_length(const blur_sweeper *pass);

/* Sets a source's best potential and its marginal, from the log of its row's sum without its term.
 */
void stripes_settle(const sweep_task *task, int64_t i, double log_sum);

void stripes_sweep(sweep_task *task);

#endif
