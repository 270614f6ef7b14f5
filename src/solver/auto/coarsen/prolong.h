/* Guesses a level's potentials from those of the next coarser one. */
#ifndef IBPUOT_SOLVER_AUTO_COARSEN_PROLONG_H
#define IBPUOT_SOLVER_AUTO_COARSEN_PROLONG_H

#include "solver/auto/finish/forest.h"

void prolong(working_set *set, const forest *trees, const level *coarse, level *fine);

#endif
