/* Reads the plan off a forest of the finest level, and proves how good it is. */
#ifndef IBPUOT_SOLVER_AUTO_PLAN_H
#define IBPUOT_SOLVER_AUTO_PLAN_H

#include "solver/auto/forest.h"

typedef struct plan_entry {
    int32_t row, column;
    double mass, cost;
} plan_entry;

typedef struct plan_scratch {
    plan_entry *entries, *by_column;
    int64_t *column_start;
    int32_t count;
} plan_scratch;

void plan_lay_out(plan_scratch *scratch, const job *work, arena *from);

/* Fills the job's plan, marginals and potentials, and returns their bounds. The working set must
 * have been extended for the level's potentials. `trees` is NULL when no pair can carry mass. */
bounds plan_certify(job *work, plan_scratch *scratch, const level *at, const forest *trees,
                    const working_set *set);

#endif
