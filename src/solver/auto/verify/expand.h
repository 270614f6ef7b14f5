/* Turns a plan between nodes into one between the given points. It stays a forest. */
#ifndef IBPUOT_SOLVER_AUTO_VERIFY_EXPAND_H
#define IBPUOT_SOLVER_AUTO_VERIFY_EXPAND_H

#include "solver/auto/order/duplicates.h"
#include "solver/auto/order/spares.h"
#include "solver/auto/verify/plan.h"

/* Shares each node's entries among its duplicates. */
void expand_duplicates(plan_scratch *plan, const level *at, const duplicates *merged);

/* Drops the entries of discarded mass, and moves those of created mass to where it is created. */
void expand_spares(plan_scratch *plan, const job *work, const spares *spare);

#endif
