/* A point is described by its costs to a few landmarks of the other side. Under squared distances
 * their differences are linear in the coordinates, so they stand in for those.
 * The first feature is the cost to one of them, the reference, times the policy's share. */
#ifndef IBPUOT_SOLVER_AUTO_ORDER_FEATURES_H
#define IBPUOT_SOLVER_AUTO_ORDER_FEATURES_H

#include "solver/auto/level.h"

enum { FEATURE_COUNT = 8 };

typedef float features[FEATURE_COUNT];

/* Where a node of the finest level has its features: by point, sources first. */
static inline int32_t features_place(const level *at, int32_t node) {
    return level_side(at, node) * (int32_t)at->costs.n + at->point[node];
}

/* Describes the points of a level without spare nodes, unless the job is abandoned. */
void features_describe(const level *at, features *all);

#endif
