/* Mends a guess where it is wrong by whole lambdas. */
#ifndef IBPUOT_SOLVER_AUTO_TEMPER_H
#define IBPUOT_SOLVER_AUTO_TEMPER_H

#include "solver/auto/working_set.h"

/* Raises the potential of each node that asks for more mass than its neighbours have, and lowers
 * theirs to match. `scratch` has room for the nodes. */
void temper_potentials(level *at, const working_set *set, const vector_kernels *vector,
                       double *scratch);

#endif
