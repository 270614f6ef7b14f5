/* Total variation: lambda sum |r - a|. Mass is discarded and created at lambda a unit. */
#include "solver/penalty/penalty.h"
#include "solver/sum.h"

static double value(const side *points, const double *marginal) {
    sum total = {0};
    for (int64_t k = 0; k < points->count; k++)
        sum_add(&total, fabs(marginal[k] - points->weight[k]));
    return points->lambda * sum_value(total);
}

static double dual(const side *points, const double *potential) {
    sum total = {0};
    for (int64_t k = 0; k < points->count; k++) {
        if (potential[k] < -points->lambda)
            return -INFINITY;
        sum_add(&total, rounded_down(points->weight[k] * fmin(potential[k], points->lambda)));
    }
    return sum_value(total);
}

static void differentiate(const side *points, double *potential) {
    for (int64_t k = 0; k < points->count; k++)
        potential[k] = fmin(potential[k], points->lambda);
}

/* The last bits count in full here, not squared. The limit is about the default tolerance. */
static double rounding(const side *points, double nodes, double largest_cost) {
    (void)nodes;
    return fmin(points->lambda, 1e6 * largest_cost);
}

static spare_terms spare(const side *points) {
    return (spare_terms){.discard_price = points->lambda, .creation_price = points->lambda};
}

const penalty tv_penalty = {"tv", value, dual, differentiate, rounding, &fixed_response, spare};
