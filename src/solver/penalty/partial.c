/* Partial transport: the constraints r <= a and sum r = M. Mass is discarded for free. */
#include "solver/penalty/penalty.h"
#include "solver/sum.h"

static double value(const side *points, const double *marginal) {
    sum moved = {-points->moved, 0}, excess = {0};
    for (int64_t k = 0; k < points->count; k++) {
        sum_add(&moved, marginal[k]);
        sum_add(&excess, fmax(marginal[k] - points->weight[k], 0));
    }
    double missed = fabs(sum_value(moved)) + sum_value(excess);
    return missed <= MARGINAL_TOLERANCE * points->moved ? 0 : INFINITY;
}

/* The multiplier of sum r = M. At the optimum, all points with mass to spare have this potential.
 */
static double highest(const side *points, const double *potential) {
    double most = -INFINITY;
    for (int64_t k = 0; k < points->count; k++)
        most = points->weight[k] > 0 && potential[k] > most ? potential[k] : most;
    return most;
}

/* For any multiplier t, <f, r> >= t M + sum a min(f - t, 0). Where M is the rounded sum of all
 * weights, what it exceeds them by does not count. */
static double dual(const side *points, const double *potential) {
    double multiplier = highest(points, potential);
    if (!isfinite(multiplier))
        return -INFINITY;
    sum total = {0}, rest = {points->moved, 0}, at_multiplier = {0};
    for (int64_t k = 0; k < points->count; k++)
        if (points->weight[k] > 0 && potential[k] < multiplier) {
            sum_add(&total, rounded_down(points->weight[k] * potential[k]));
            sum_add(&rest, -points->weight[k]);
        } else {
            sum_add(&at_multiplier, points->weight[k]);
        }
    sum_add(&total, rounded_down(multiplier * fmin(sum_value(rest), sum_value(at_multiplier))));
    return sum_value(total);
}

static void differentiate(const side *points, double *potential) {
    double multiplier = highest(points, potential);
    for (int64_t k = 0; k < points->count; k++)
        potential[k] = potential[k] < multiplier ? potential[k] - multiplier : 0;
}

static double rounding(const side *points, double nodes, double largest_cost) {
    (void)points, (void)nodes, (void)largest_cost;
    return 0;
}

static spare_terms spare(const side *points) {
    (void)points;
    return (spare_terms){.discard_price = 0, .creation_price = INFINITY};
}

const penalty partial_penalty = {"partial", value,           dual, differentiate,
                                 rounding,  &fixed_response, spare};
