/* Arithmetic for proofs. */
#ifndef IBPUOT_SOLVER_SUM_H
#define IBPUOT_SOLVER_SUM_H

#include <float.h>
#include <math.h>

/* A compensated sum, whose error does not grow with the number of terms. */
typedef struct sum {
    double rounded, lost;
} sum;

static inline void sum_add(sum *total, double term) {
    double rounded = total->rounded + term, kept = rounded - total->rounded;
    total->lost += (total->rounded - (rounded - kept)) + (term - kept);
    total->rounded = rounded;
}

static inline double sum_value(sum total) {
    return isfinite(total.rounded) ? total.rounded + total.lost : total.rounded;
}

/* A little below x, so that a difference of doubles errs on the feasible side. */
static inline double rounded_down(double x) { return isinf(x) ? x : x - 2 * DBL_EPSILON * fabs(x); }

#endif
