/* From the marginals and the targets' potentials to the job's result. */
#ifndef IBPUOT_SOLVER_LINE_PROOF_H
#define IBPUOT_SOLVER_LINE_PROOF_H

#include "solver/line/chain.h"

typedef struct line_proof {
    plan_entry *entries;
    int32_t count;
    plan_sorting sorting;
} line_proof;

void line_proof_lay_out(line_proof *room, const job *work, arena *from);

/* Here a chain has one node for each given point. */

/* Potentials for the targets that make the listed staircase tight. */
void line_follow_staircase(const chain *points, const line_proof *room);

/* Writes the listed staircase as the plan, and makes feasible potentials from the targets'. None is
 * above its cap, if the chain has caps. Returns whether they prove the plan. */
int line_prove(const chain *points, line_proof *room);

#endif
