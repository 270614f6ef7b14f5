/* Selects again after the potentials have moved. */
#ifndef IBPUOT_SOLVER_AUTO_SELECT_RENEW_H
#define IBPUOT_SOLVER_AUTO_SELECT_RENEW_H

#include "solver/auto/select/working_set.h"

/* Keeps the edges that are nearly tight, and adds the best pairs. Returns the share of the sources
 * that had missed a far better one. */
double renew_edges(working_set *set, level *at);

#endif
