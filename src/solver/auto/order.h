/* Orders a level's nodes so that similar points lie together, from the cost alone. */
#ifndef IBPUOT_SOLVER_AUTO_ORDER_H
#define IBPUOT_SOLVER_AUTO_ORDER_H

#include "solver/auto/level.h"

enum { ORDER_FEATURES = 8 };

typedef struct order_scratch {
    float (*features)[ORDER_FEATURES];
    int32_t *order, *spare;
} order_scratch;

void order_lay_out(order_scratch *scratch, int64_t nodes, arena *from);

/* Permutes `index` and fills `cut`. */
void order_nodes(level *at, const order_scratch *scratch);

#endif
