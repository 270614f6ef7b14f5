/* A cost that lists its allowed pairs. It is kept twice, by source and by target. */
#ifndef IBPUOT_SOLVER_COST_SPARSE_H
#define IBPUOT_SOLVER_COST_SPARSE_H

#include "solver/cost/cost.h"

extern const cost_index sparse_index;

/* Checks the rows' starts, and counts the stored pairs. */
ibpuot_code sparse_count(const ibpuot_sparse *given, int64_t n, int64_t *stored,
                         ibpuot_error *error);

void sparse_lay_out(cost *costs, arena *from);

/* Checks and copies the pairs. */
ibpuot_code sparse_load(cost *costs, const ibpuot_sparse *given, ibpuot_error *error);

/* The lists lie in the order of the points, so one that comes next in any other is far away.
 * gcc drops the call of a function that only prefetches. */
static inline __attribute__((always_inline)) void sparse_fetch(const sparse_lists *lists,
                                                               int32_t point, int with_costs) {
    enum { MOST_PAIRS = 64, STEP = CACHE_LINE / sizeof(double) };
    const int64_t first = lists->start[point], end = lists->start[point + 1];
    for (int64_t k = first; k < end && k < first + MOST_PAIRS; k += STEP) {
        __builtin_prefetch(lists->partner + k);
        if (with_costs)
            __builtin_prefetch(lists->cost + k);
    }
}

#endif
