/* How a cost is best searched. */
#ifndef IBPUOT_SOLVER_COST_CHOICE_H
#define IBPUOT_SOLVER_COST_CHOICE_H

#include "runtime/settings.h"
#include "solver/cost/cost.h"

/* Sets `index` and `is_screened` from the cost's shape alone. */
void cost_choose_search(cost *costs, const settings *used);

#endif
