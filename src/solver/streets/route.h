/* A maximum flow on the downhill edges. */
#ifndef IBPUOT_SOLVER_STREETS_ROUTE_H
#define IBPUOT_SOLVER_STREETS_ROUTE_H

#include "solver/streets/network.h"

/* Each is whether more than rounding errors remain. */
typedef struct leftovers {
    int has_excess, has_lack;
} leftovers;

/* Goes on from the network's flow, and brings as much of its sources' masses to its targets as it
 * can. Just the nodes that no way leads from to one that still lacks mass are then CUT_OFF. No flow
 * passes between those and the rest. An abandoned job has no leftovers. */
leftovers route(network *net, district part);

#endif
