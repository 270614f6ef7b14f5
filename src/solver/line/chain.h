/* A problem on a line: sorted sources, and then sorted targets. Some optimal plan is a staircase
 * between them, whatever the penalties, since it is optimal between its own marginals. */
#ifndef IBPUOT_SOLVER_LINE_CHAIN_H
#define IBPUOT_SOLVER_LINE_CHAIN_H

#include "solver/cost/line.h"
#include "solver/sparse_plan.h"

/* Where the potentials of a node's members are expected. */
typedef struct tube {
    double centre, floor, ceiling;
} tube;

typedef struct chain {
    job *work;
    int32_t sources, nodes;
    double *position, *weight, *size;
    double *cap; /* above this potential a node carries nothing; partial transport adds a price */
    int32_t *group; /* its node in the next coarser chain */
    double pitch;   /* its members lie within this distance */

    /* The answer */
    double *potential, *mass;
    double cost, moved; /* of the staircase */
    tube *tubes;
    double widening; /* of the tubes in which it is solved */
    int64_t steps;   /* that a change of price may take, before a fresh solve is the faster */
} chain;

void chain_lay_out(chain *at, int64_t nodes, arena *from);

static inline int32_t chain_first(const chain *at, int which) {
    return which == 0 ? 0 : which == 1 ? at->sources : at->nodes;
}

/* The staircase between the masses. It sets `cost` and `moved`. If there is room for `entries`, it
 * lists them with each side's nodes counted from 0, and returns their number. */
int32_t chain_climb(chain *at, plan_entry *entries);

/* The unit of which all weights and the mass to move are whole multiples, or 0. */
double chain_unit(const chain *at);

/* For piecewise linear penalties: makes the masses whole multiples of that unit too. An assignment
 * then splits no point. */
void chain_make_whole(chain *at, double unit);

#endif
