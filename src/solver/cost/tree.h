/* The index of points in few dimensions: a k-d tree on each side (Bentley, 1975), whose boxes bound
 * the potentials in them by a roof. kernels/tree.h has its layout and its search. */
#ifndef IBPUOT_SOLVER_COST_TREE_H
#define IBPUOT_SOLVER_COST_TREE_H

#include "solver/cost/cost.h"

extern const cost_index tree_index;

/* Its `aim`, which makes the boxes. */
void tree_fit_roofs(const cost *costs, job *work, int threads, int which, const double *potential);

/* The points in a box of this tier, if it is full. */
static inline int64_t tree_span(int tier) { return (int64_t)TREE_LEAF << 2 * tier; }

static inline int64_t tree_leaf_count(const point_tree *tree) {
    return (tree->count + TREE_LEAF - 1) / TREE_LEAF;
}

/* The boxes that a tier has room for: whole groups. */
static inline int64_t tree_tier_room(const point_tree *tree, int tier) {
    return (tree->count + tree_span(tier + 1) - 1) / tree_span(tier + 1) * TREE_FAN;
}

#endif
