/* Mends a guess where a log-linear response turns its error into a huge marginal. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_OUTLIERS_H
#define IBPUOT_SOLVER_AUTO_RELAX_OUTLIERS_H

#include "solver/auto/select/working_set.h"

/* Raises the potential of each node that asks for more mass than its neighbours have, and lowers
 * theirs to match. `scratch` has room for the nodes. */
void damp_outliers(level *at, const working_set *set, double *scratch);

#endif
