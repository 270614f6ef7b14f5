/* The few pairs that the plan is allowed to use: the columns of column generation. They always
 * include a backbone, so the problem on the set has a good plan, and no potential can run far. */
#ifndef IBPUOT_SOLVER_AUTO_SELECT_WORKING_SET_H
#define IBPUOT_SOLVER_AUTO_SELECT_WORKING_SET_H

#include "solver/auto/pricing/pricing.h"

typedef struct log_mean {
    double total, count;
} log_mean;

enum { NOT_VIOLATED, VIOLATED, LOWERED };

typedef struct working_set {
    edge
        *edges; /* by source, each pair once; all allowed edges of the spare nodes are among them */
    int64_t count, capacity;
    int64_t relaxed_room; /* the most edges up to the first forest */
    int64_t *start;       /* a source's first edge */
    float *merit; /* of each edge, where a step says so: log2 of its mass, or -inf if idle */

    edge *backbone; /* by source: the pairs of the coarser level's plan, or of the last solve's */
    int64_t backbone_count, backbone_room;

    pricing prices;
    uint32_t scans;
    double *least_before; /* of each source: the least C - g of its edges before the last scan */

    uint8_t *violation; /* of each node, by select/lower.h */

    /* Scratch */
    int32_t *violators;   /* sources */
    double *relief;       /* of each node: what its violations would cost their other ends */
    int32_t *renamed;     /* of each node, when some are dropped */
    log_mean *swaps;      /* of each stretch of the backbone */
    log_mean *means;      /* of each node, for its spread */
    int32_t *last_source; /* of each target for each thread, while picks are merged */
    edge *merged;         /* as many as `capacity`, and one; the workspace gives it its memory */
} working_set;

/* The edges go to `kept`. There is room for `scans` times what one scan adds, and at least once. */
void working_set_lay_out(working_set *set, const job *work, double scans, arena *kept, arena *from);

/* The least C - g of a source's edges, with g lowered as a scan lowers it. */
double working_set_least(const working_set *set, const level *at, int32_t source);

/* Gives the backbone's pairs their costs, and leaves out those that are as good as forbidden. */
void working_set_price_backbone(working_set *set, const level *at);

/* For the last solve's set. Its scans' bounds still hold for the same cost; otherwise the next scan
 * reads every row. */
void working_set_resume(working_set *set, const level *at, int has_same_cost);

/* Whether the next extension may need the merits, to make room. */
int working_set_is_nearly_full(const working_set *set, const level *at);

/* Whether the next refresh needs them, to give up old edges. One that finds only a few new pairs
 * just adds those. */
int working_set_replaces(const working_set *set, const level *at);

/* These may leave the set empty if the job is abandoned. Afterwards the lesser of the pricing's
 * `least` and `outside` is a feasible f for the level's g. */

/* Starts afresh, with the backbone and each node's picks. */
void working_set_select(working_set *set, const level *at);

/* Adds the pairs within a margin of each node's best edge. A source that finds a full list of them
 * gives up the edges that are idle by their merits. */
void working_set_refresh(working_set *set, const level *at);

/* Adds each source's best pair and its near rivals, and for targets the pairs that are violated.
 * Returns the number of edges that are then violated by more than `tolerance`. */
int64_t working_set_extend(working_set *set, const level *at, double tolerance);

#endif
