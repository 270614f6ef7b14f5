/* Points with the very same costs, such as the pixels of one colour, become one node. Left apart
 * they would fill each other's working sets with ties. */
#ifndef IBPUOT_SOLVER_AUTO_TWINS_H
#define IBPUOT_SOLVER_AUTO_TWINS_H

#include <stdatomic.h>

#include "solver/auto/order.h"

/* Points are counted through both sides here: target j is n + j. */
typedef struct twins {
    int32_t merged; /* the number of points that are no node; if 0, `next` is not filled */
    int32_t *next;  /* a ring through the twins of a point */
    int32_t *candidates;
    atomic_char *differs;
} twins;

void twins_lay_out(twins *rings, int64_t points, arena *from);

/* Keeps the heaviest of each set of twins as a node, with the weight of all. The nodes must just
 * have been ordered, which puts twins side by side. */
void twins_merge(twins *rings, level *at, const order_scratch *ordering, const job *work);

#endif
