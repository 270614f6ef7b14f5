/* Passes over the rows of a cost, on several threads. They end early if the job is abandoned. */
#ifndef IBPUOT_SOLVER_COST_WALK_H
#define IBPUOT_SOLVER_COST_WALK_H

#include "solver/job.h"

/* The rows to visit: the `count` listed ones, or without a list the first `count`. */
typedef struct row_walk {
    job *work;
    const cost *costs;
    int threads;
    const int32_t *rows;
    int64_t count;
} row_walk;

/* All rows of the job's own cost. */
static inline row_walk walk_of(job *work) {
    return (row_walk){work, &work->costs, work->settings.threads, NULL, work->costs.n};
}

/* `first` and `listed` are places in the list. */
typedef void (*panel_visitor)(void *context, int64_t first, int height, const cost_panel *panel,
                              int rank);
void walk_panels(row_walk walk, panel_visitor visit, void *context);

typedef void (*row_visitor)(void *context, int64_t listed, const double *row, int rank);
void walk_rows(row_walk walk, row_visitor visit, void *context);

/* The costs in each row of the job's cost, in no order. Forbidden pairs may be left out. */
typedef void (*values_visitor)(void *context, int64_t i, const double *values, int64_t count,
                               int rank);
void walk_values(job *work, values_visitor visit, void *context);

/* For points: computes all distances into `matrix`, n x cost_padded(m), and has the job read them
 * there from now on. */
void walk_into_cache(job *work, double *matrix);

#endif
