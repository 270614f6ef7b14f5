/* Points in one dimension. Every cost is a convex function of the distance, so the sorted points
 * make a Monge matrix: a point's best partner is never left of its left neighbour's. */
#ifndef IBPUOT_SOLVER_COST_LINE_H
#define IBPUOT_SOLVER_COST_LINE_H

#include "solver/cost/transform.h"

/* It sorts both sides into `sorted`. It cannot search, and serves line_cost_transform alone. */
extern const cost_index line_index;

/* With the bits that the cost kernels give. */
static inline double line_cost(const metric *rule, double x, double y) {
    const double tiny = 0x1p-500; /* above it, the root of a square is the number itself */
    const double apart = fabs(x - y);
    return metric_cost(rule, rule->kind == DISTANCE_SQUARED ? apart * apart
                             : apart < tiny && rule->kind == DISTANCE_EUCLIDEAN
                                 ? sqrt(apart * apart)
                                 : apart);
}

/* Sorted points with a potential each. */
typedef struct line_run {
    const double *position;
    double *potential;
    int32_t count;
} line_run;

/* Gives each point of `to` a bound, a few dozen roundings below its least cost less a potential of
 * `from`. `partner` is NULL, or gets the place of that one or -1. */
void line_transform(const cost *costs, line_run from, line_run to, int32_t *partner);

/* cost_transform with such bounds, for a cost with this index. It gives no partners. */
void line_cost_transform(const cost *costs, transform asked);

#endif
