/* Step 3: a level's first working set. */
#ifndef IBPUOT_SOLVER_AUTO_SELECT_H
#define IBPUOT_SOLVER_AUTO_SELECT_H

#include "solver/auto/workspace.h"

/* Picks the pairs of least reduced cost under the level's g, and makes its potentials tight on
 * them. It drops the nodes that have no allowed pair. A resumed solve may keep its set. */
outcome select_edges(workspace *space, level *at, guess origin);

/* How far the sources' potentials have moved against each other from the job's warm start: the mean
 * in units, with each counted up to 1. */
double select_drift(const level *at);

/* The drift up to which a set needs no scan before the pivots. A large level may lack fewer pairs.
 */
double select_bearable_drift(const level *at);

#endif
