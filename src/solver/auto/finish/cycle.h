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

/* Whether a leaf with this flow is so light that it just changes its parent for the other end of a
 * violated edge. If so, the two have had their masses changed. */
int cycle_spares_leaf(forest *trees, int32_t parent, int32_t holder, int32_t leaf, double flow,
                      double reduced);

#endif
