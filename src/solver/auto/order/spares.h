/* Piecewise linear penalties, as fixed marginals with spare nodes (the dummy points of Chapel,
 * Alaya and Gasso, 2020). A point's edge to the other side's spare node stands for the cheaper of
 * two things: leaving its mass, or exchanging it with mass that is created at its cheapest partner.
 *
 * For partial transport, the spare nodes have just the mass that stays. Otherwise they have more
 * than can be needed, and pass the rest to each other on an edge of cost 0, which ties their
 * potentials to 0. If one side's marginal is free to change, so is that of its spare node. */
#ifndef IBPUOT_SOLVER_AUTO_ORDER_SPARES_H
#define IBPUOT_SOLVER_AUTO_ORDER_SPARES_H

#include "solver/auto/level.h"

typedef struct spares {
    int is_used;
    /* For each point of each side: */
    double *cost[2];     /* of its edge to the spare node, or inf */
    int32_t *partner[2]; /* where that edge creates mass, or NO_POINT */
} spares;

void spares_lay_out(spares *spare, const job *work, arena *from);

/* Fills the costs and the partners, or refuses a problem that is unbounded. */
ibpuot_code spares_price(spares *spare, job *work);

/* Adds the spare nodes to the finest level, and sets its mass. */
ibpuot_code spares_add(const spares *spare, level *at);

/* Brings the job's potentials within the prices of discarding and of creating mass. Feasible ones
 * stay so. */
void spares_bound_potentials(const spares *spare, job *work);

#endif
