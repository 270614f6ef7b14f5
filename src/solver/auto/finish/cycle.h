/* The flow's part in a pivot. */
#ifndef IBPUOT_SOLVER_AUTO_FINISH_CYCLE_H
#define IBPUOT_SOLVER_AUTO_FINISH_CYCLE_H

#include "solver/auto/finish/forest.h"

/* From one end of an entering edge up to, but without, the node where the two ends' paths meet.
 * Between two trees it ends with the root. The flow falls on its edges 0, 2, 4, ... */
typedef struct path {
    int32_t *slots; /* where each edge has its flow, and a root its excess */
    int32_t length;
    int32_t tree_size; /* if it ends with the root */
} path;

typedef struct cycle {
    path from, to; /* of the source and of the target */
    int is_closed; /* the ends lie in one tree */
    double *flow;
} cycle;

/* The edge that leaves, or the root that is one no longer. */
typedef struct blocking {
    const path *on; /* NULL if only rigid edges stand in the way, and nothing was sent */
    int32_t place;
    double flow; /* of the entering edge */
} blocking;

/* Sends as much flow as the paths allow. */
blocking cycle_send_flow(const forest *trees, const cycle *around);

static inline int cycle_may_recoil(const forest *trees, double shift) {
    const level *at = trees->at;
    return fabs(shift) > at->policy->dragged_units * at->unit && level_size_factor(at) > 1 &&
           !level_is_balanced(at) && !trees->is_strict;
}

/* A pivot has shifted `moved` nodes, which now lie in a tree of `size` with this excess. Returns
 * the shift that the whole tree is to take then, which is mostly 0. */
double cycle_recoil(const forest *trees, double shift, int32_t moved, int32_t size, double excess);

/* Whether a leaf with this flow is so light that it just changes its parent for the other end of a
 * violated edge. If so, the two have had their masses changed. */
int cycle_spares_leaf(forest *trees, int32_t parent, int32_t holder, int32_t leaf, double flow,
                      double reduced);

#endif
