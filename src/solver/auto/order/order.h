/* Orders a level's nodes so that similar points lie together, from the cost alone. */
#ifndef IBPUOT_SOLVER_AUTO_ORDER_H
#define IBPUOT_SOLVER_AUTO_ORDER_H

#include "solver/auto/order/features.h"

typedef struct order_scratch {
    features *features;
    int32_t *order;  /* what comes to each place: a node of a sparse cost, or else its features */
    int32_t *upper;  /* the upper part of a split */
    int32_t *points; /* in their new order */
    uint8_t *marks;  /* of each node or point */
} order_scratch;

void order_lay_out(order_scratch *scratch, int64_t nodes, arena *from);

/* Permutes `point`. Returns whether it also filled `cut`: the pairs of a sparse cost say too
 * little about its points. */
int order_nodes(level *at, const order_scratch *scratch);

/* Its part for a sparse cost. */
void order_breadth_first(level *at, const order_scratch *scratch);

#endif
