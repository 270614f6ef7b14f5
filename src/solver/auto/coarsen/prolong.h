/* Starts a level from the next coarser one. */
#ifndef IBPUOT_SOLVER_AUTO_COARSEN_PROLONG_H
#define IBPUOT_SOLVER_AUTO_COARSEN_PROLONG_H

#include "solver/auto/coarsen/refine.h"
#include "solver/auto/select/working_set.h"

/* Guesses the potentials and the spreads, and makes the backbone from the coarse plan, which the
 * set has in its merits. That uses the set up. */
void prolong(working_set *set, const level *coarse, level *fine, const level *finest,
             dealer *dealers);

#endif
