/* The few pairs that the plan is allowed to use: the columns of column generation. */
#ifndef IBPUOT_SOLVER_AUTO_SELECT_WORKING_SET_H
#define IBPUOT_SOLVER_AUTO_SELECT_WORKING_SET_H

#include "solver/auto/pricing/pricing.h"

typedef struct slack_tally {
    double total, least;
    int32_t count;
} slack_tally;

typedef struct working_set {
    edge
        *edges; /* by source, each pair once; all allowed edges of the spare nodes are among them */
    int64_t count, capacity;
    int64_t relaxed_room; /* the edges that step 4 and the first forest need room for */
    int64_t *start;       /* a source's first edge */
    double *spread;       /* see spread.h */
    pricing prices;
    uint32_t scans;

    /* Scratch */
    double *least_before; /* of each source, in a renewal */
    slack_tally *slacks;  /* of each node, for its spread */
    int32_t *last_source; /* of each target, while picks are merged */
    int64_t *unpriced;    /* the merged edges that lack their cost */
} working_set;

void working_set_lay_out(working_set *set, const job *work, arena *from);

/* The most edges that a set has before it is extended. */
static inline int64_t working_set_selected(const working_set *set) { return set->capacity / 2; }

/* The most edges that one scan adds. */
int64_t working_set_most_added(const level *at);

/* The least C - g of a source's edges, with g lowered as a scan lowers it. */
double working_set_least(const working_set *set, const level *at, int32_t source);

/* These leave the set unusable if the job is abandoned. */

/* Scans the listed sources, and merges what they and the targets pick into the set. */
void working_set_add_picks(working_set *set, const level *at, scan_purpose purpose,
                           double tolerance);

/* Starts afresh with the pairs of least reduced cost under the level's g. */
void working_set_select(working_set *set, const level *at);

/* For a set that no scan of this cost has selected: the next rescan reads every row. */
void working_set_forget_bounds(working_set *set, const level *at);

/* Adds each source's best pair under the level's g, with its rivals up to a margin behind its best
 * edge, and for targets the pairs that are violated. It may trust an estimate that a source has its
 * best pair already. */
void working_set_top_up(working_set *set, const level *at);

/* The same without estimates, so that the pricing's `least` and `outside` hold for all sources.
 * Returns the number of sources with an edge that is violated by more than `tolerance`. */
int32_t working_set_extend(working_set *set, const level *at, double tolerance);

#endif
