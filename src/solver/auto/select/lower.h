/* A pair that joins the set late is violated, and a step that met it so would throw both its ends
 * far. So one end comes down first, until the pair is tight. */
#ifndef IBPUOT_SOLVER_AUTO_SELECT_LOWER_H
#define IBPUOT_SOLVER_AUTO_SELECT_LOWER_H

#include "solver/auto/select/working_set.h"

/* For the edges that the last scan added, if they are violated by a spread. Returns the number of
 * nodes that came down. A tied source always finds another, so it does not count. */
int32_t lower_violators(working_set *set, level *at);

/* Before a forest or a finer level starts: for all edges that are violated so, or by a unit. For a
 * forest, a lowered node keeps a merit only on its tight edges, so no more than its own mass has to
 * move. A backbone needs the whole plan. */
void lower_and_rank(working_set *set, level *at);

#endif
