/* With both marginals fixed, trees that have too much supply need a pair that leads out of them,
 * and trees with too little need one that leads in. If there is none, the problem is infeasible. */
#ifndef IBPUOT_SOLVER_AUTO_FINISH_SHORTAGE_H
#define IBPUOT_SOLVER_AUTO_FINISH_SHORTAGE_H

#include "solver/auto/finish/forest.h"

typedef struct shortage {
    double supply, demand; /* of the confined nodes */
    double exit_slack;     /* the least of any pair from their sources to another target */
} shortage;

/* A fixed marginal may be missed by this much. */
static inline int shortage_is_slight(const level *at, shortage found) {
    const double moved = at->work->sources.moved;
    return found.supply - found.demand <= MARGINAL_TOLERANCE / 5 * (moved > 0 ? moved : at->mass);
}

/* The confined nodes are those of the trees with too much supply, or for a sign of -1, all but
 * those of the trees with too little. The level must have the forest's potentials. */
shortage find_shortage(const forest *trees, const working_set *set, double sign);

#endif
