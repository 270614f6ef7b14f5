/* The few pairs that the plan is allowed to use. */
#ifndef IBPUOT_SOLVER_AUTO_WORKING_SET_H
#define IBPUOT_SOLVER_AUTO_WORKING_SET_H

#include "solver/auto/scan.h"

typedef struct working_set {
    edge *edges; /* by source */
    int64_t count, capacity;
    int64_t *start; /* a source's first edge */
    /* The reduced cost up to which a node has edges, roughly: for the sources and the scaling side
     */
    double *reach;
    scanner scan;
    double *least_before; /* a renewal */
    double *total_slack;  /* while reaches are measured */
    int32_t *seen;        /* while picks are merged; then the edge counts for those reaches */
    int64_t *unpriced;
    uint32_t scans;
} working_set;

void working_set_lay_out(working_set *set, const job *work, arena *from);

/* The most edges that a set has before it is extended. */
static inline int64_t working_set_selected(const working_set *set) { return set->capacity / 2; }

/* Starts afresh with the pairs of least reduced cost under the level's g, and makes the level's
 * potentials tight on them. Returns 0 if some nodes have no allowed pair, and sets their weights to
 * 0. */
int working_set_select(working_set *set, level *at);

/* Selects again after the potentials have moved, keeping the edges that are nearly tight. Returns
 * the share of the sources that had missed a far better pair. */
double working_set_renew(working_set *set, level *at);

/* Checks the level's potentials against all pairs, and adds those that they violate, with their
 * near rivals. The scanner's `least` and `outside` then hold for all sources. Returns the number of
 * sources with an edge that is violated by more than `tolerance`. */
int32_t working_set_extend(working_set *set, const level *at, double tolerance);

#endif
