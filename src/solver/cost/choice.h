/* Which index suits a cost. */
#ifndef IBPUOT_SOLVER_COST_CHOICE_H
#define IBPUOT_SOLVER_COST_CHOICE_H

#include "runtime/settings.h"
#include "solver/cost/cost.h"

/* From the cost's shape alone. NULL if it is best to read all pairs. */
const cost_index *cost_choose_index(const cost *costs, const settings *used);

#endif
