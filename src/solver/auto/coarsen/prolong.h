/* Guesses a level's potentials from those of the next coarser one. */
#ifndef IBPUOT_SOLVER_AUTO_COARSEN_PROLONG_H
#define IBPUOT_SOLVER_AUTO_COARSEN_PROLONG_H

#include "solver/auto/select/working_set.h"

void prolong(working_set *set, const level *coarse, level *fine);

#endif
