/* Turns a network's flow into a plan that is a forest. */
#ifndef IBPUOT_SOLVER_STREETS_TRIPS_H
#define IBPUOT_SOLVER_STREETS_TRIPS_H

#include "solver/sparse_plan.h"
#include "solver/streets/network.h"

typedef struct trip_scratch {
    int32_t *parent, *first, *last; /* for each place */
} trip_scratch;

void trips_lay_out(trip_scratch *scratch, int32_t places, arena *from);

/* Lists the entries between places, without their costs, and returns their number. It uses up the
 * flow. */
int32_t trips_find(network *net, const trip_scratch *scratch, plan_entry *entries);

#endif
