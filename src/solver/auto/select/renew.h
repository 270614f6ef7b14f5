/* Selects again after the potentials have moved. Both ways return the share of the sources that had
 * missed a far better pair. */
#ifndef IBPUOT_SOLVER_AUTO_SELECT_RENEW_H
#define IBPUOT_SOLVER_AUTO_SELECT_RENEW_H

#include "solver/auto/select/working_set.h"

/* Keeps the edges that are nearly tight, and adds the best pairs. */
double renew_edges(working_set *set, level *at);

/* Keeps all edges, and adds only pairs that are nearly as good as a source's best. An index finds
 * those much sooner. */
double top_up_edges(working_set *set, level *at);

/* Whether the last of those gave any source a better pair than it had, however slightly. */
int renew_found_better(const working_set *set, const level *at);

#endif
