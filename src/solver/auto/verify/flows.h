/* Reads the flows off a forest, so that each node's marginal is right to its own last bits. A large
 * lambda would magnify the error of a light node that was left a heavy one's rounding error. */
#ifndef IBPUOT_SOLVER_AUTO_VERIFY_FLOWS_H
#define IBPUOT_SOLVER_AUTO_VERIFY_FLOWS_H

#include "solver/auto/finish/forest.h"

/* The edge from a node towards the heaviest node of its tree. */
typedef struct flow_edge {
    int32_t node, next;
    double cost, flow;
    double least, most; /* the flows that the nodes behind it can take up within their last bits */
} flow_edge;

/* Lists the edges of all trees, and returns their number. Some carry no flow. `left` gets what is
 * left of each node's mass. */
int32_t flows_read(const forest *trees, flow_edge *edges, double *left);

#endif
