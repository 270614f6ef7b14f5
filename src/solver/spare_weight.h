/* The weight of a spare node between fixed marginals, which takes the mass that does not move. */
#ifndef IBPUOT_SOLVER_SPARE_WEIGHT_H
#define IBPUOT_SOLVER_SPARE_WEIGHT_H

#include <stdint.h>

#include "solver/sum.h"

/* Opposite points of these weights. In partial transport it has just the mass that stays, so that
 * whole weights give whole flows. Otherwise it has all of theirs, and `passing` more that goes to
 * the other spare node. It may come out 0 or below. */
static inline double spare_weight(const double *weights, int64_t count, double moved,
                                  double passing) {
    sum mass = {moved > 0 ? -moved : passing, 0};
    for (int64_t k = 0; k < count; k++)
        sum_add(&mass, weights[k]);
    return sum_value(mass);
}

/* Any mass above 0 will do. A power of 2 near the mean weight adds no digits to the flows. */
static inline double spare_passing(double mass, int64_t points) {
    return mass > 0 ? ldexp(1, ilogb(mass / (double)points)) : 1;
}

#endif
