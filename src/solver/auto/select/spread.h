/* A node's spread is about the reduced cost up to which it has edges. It is the local scale of the
 * problem, from which the betas and the candidate lists follow. */
#ifndef IBPUOT_SOLVER_AUTO_SELECT_SPREAD_H
#define IBPUOT_SOLVER_AUTO_SELECT_SPREAD_H

#include "solver/auto/select/working_set.h"

/* Sets the spreads of the sources and of the scaling side. None grows by more than this factor. */
void spread_measure(working_set *set, const level *at, double most_growth);

/* After a level's first scan: finds whether it is graded, and if so sets its spreads and units. */
int spread_grade(working_set *set, level *at);

/* The median of a few, or else the level's unit. */
double spread_typical(const working_set *set, const level *at);

static inline double spread_or_unit(const working_set *set, const level *at, int32_t node) {
    return set->spread[node] > 0 ? set->spread[node] : at->unit;
}

#endif
