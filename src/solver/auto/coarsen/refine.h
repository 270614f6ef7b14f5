/* Turns a plan between groups into one between their members, with the same marginals. */
#ifndef IBPUOT_SOLVER_AUTO_COARSEN_REFINE_H
#define IBPUOT_SOLVER_AUTO_COARSEN_REFINE_H

#include "solver/auto/level.h"

/* How far a group's mass has been dealt out. */
typedef struct dealer {
    double marginal, claims; /* the members share it by their claims */
    double due;              /* to the member whose turn it is */
    int32_t member;
} dealer;

typedef struct refinement {
    const level *coarse, *fine;
    const span *members; /* of each group, in the fine level */
    dealer *dealers;     /* scratch for the groups */
} refinement;

/* Both plans are edges with their mass in place of their cost. Each group serves its members in
 * turn, as the north-west corner rule does. So the fine plan has at most one more entry for each
 * fine node, a forest stays a forest, and an order by source is kept. Returns its entries. */
int64_t refine_plan(refinement task, const edge *plan, int64_t count, edge *refined);

#endif
