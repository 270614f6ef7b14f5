/* Between two steps of IBPUOT: scans for the pairs that its potentials now ask for, and measures
 * what that gained. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_REFRESH_H
#define IBPUOT_SOLVER_AUTO_RELAX_REFRESH_H

#include "solver/auto/relax/ibpuot.h"

/* Shares of the sources, but for the last. Tied sources always find other pairs, and never count.
 */
typedef struct gain {
    double improved; /* found a better pair than they had */
    double crowded;  /* sampled, and so have not reached their best few */
    double missed;   /* of all nodes: had to come down for a pair that was violated by a spread */
} gain;

/* The level gets potentials that a new run can start from. The same run may also go on from its
 * own. */
gain refresh_edges(proximal_run *run, working_set *set, level *at);

/* Of the last scan. */
double refresh_share_crowded(const working_set *set, const level *at);

#endif
