/* What a plan and a pair of potentials prove. */
#ifndef IBPUOT_SOLVER_BOUNDS_H
#define IBPUOT_SOLVER_BOUNDS_H

#include <math.h>

typedef struct bounds {
    double objective, transport_cost, lower_bound;
    double rounding; /* a difference between the two bounds that doubles cannot resolve */
} bounds;

static inline double bounds_gap(bounds proved) {
    if (isinf(proved.objective))
        return INFINITY;
    double difference = proved.objective - proved.lower_bound;
    return difference <= 0 ? 0 : difference / fabs(proved.objective);
}

/* The only test for "converged": the gap is within `tol`, or it is down to rounding error. */
static inline int bounds_converged(bounds proved, double tol) {
    double difference = proved.objective - proved.lower_bound;
    return isfinite(difference) &&
           (difference <= tol * fabs(proved.objective) || difference <= proved.rounding);
}

#endif
