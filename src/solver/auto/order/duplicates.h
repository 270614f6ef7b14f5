/* Points with the very same costs, such as the pixels of one colour, become one node. Left apart
 * they would fill each other's working sets with ties. */
#ifndef IBPUOT_SOLVER_AUTO_ORDER_DUPLICATES_H
#define IBPUOT_SOLVER_AUTO_ORDER_DUPLICATES_H

#include <stdatomic.h>

#include "solver/auto/order/order.h"

typedef struct duplicates {
    int32_t count;    /* of the points that were merged into others; if 0, `next` is not filled */
    int32_t *next[2]; /* on each side, a ring through the duplicates of a point */

    /* Scratch */
    int32_t *candidates;
    atomic_char *differs; /* a node from the one before it */
} duplicates;

void duplicates_lay_out(duplicates *merged, const cost *costs, arena *from);

/* Keeps the heaviest of each set of duplicates as a node, with the weight of all. The nodes must
 * just have been ordered by their features, which puts duplicates side by side. */
void duplicates_merge(duplicates *merged, level *at, const order_scratch *ordering);

#endif
