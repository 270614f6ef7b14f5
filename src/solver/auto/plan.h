/* Reads the plan off a forest of the finest level, and proves how good it is. */
#ifndef IBPUOT_SOLVER_AUTO_PLAN_H
#define IBPUOT_SOLVER_AUTO_PLAN_H

#include "solver/auto/flows.h"
#include "solver/auto/twins.h"
#include "solver/certificate.h"

typedef struct plan_entry {
    int32_t point[2]; /* its row and its column */
    double mass, cost;
} plan_entry;

typedef struct plan_scratch {
    flow_edge *flows;
    plan_entry *entries, *by_column;
    int64_t *column_start;
    int32_t count;
    plan_sums sums;
    int32_t *twin;         /* of a node's point: the twin that is being served */
    double *quota, *share; /* what that twin is still due; the marginal for each unit of weight */
} plan_scratch;

void plan_lay_out(plan_scratch *scratch, const job *work, arena *from);

/* Fills the job's plan, marginals, potentials and bounds. The working set must have been extended
 * for the level's potentials. `trees` is NULL when no pair can carry mass. */
void plan_certify(job *work, plan_scratch *scratch, const level *at, const forest *trees,
                  const working_set *set, const twins *rings);

/* Takes g = 0 and the best f for it, if they prove more. They are exact where the optimum is 0, and
 * a relative gap forgives no rounding error. */
void plan_try_row_minima(job *work, const plan_scratch *scratch);

/* The mean |C| of the mass that pays any, but never so far above the cheapest that a stand-in for
 * inf could decide it. If no mass pays, the least |C| above 0 in the set; failing that, inf. */
double plan_usual_cost(const plan_scratch *scratch, const working_set *set);

#endif
