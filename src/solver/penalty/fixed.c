/* The constraint r = a, which is any penalty at an infinite lambda. */
#include "solver/penalty/penalty.h"
#include "solver/sum.h"

static double value(const side *points, const double *marginal) {
    sum missed = {0};
    for (int64_t k = 0; k < points->count; k++)
        sum_add(&missed, fabs(marginal[k] - points->weight[k]));
    return sum_value(missed) <= MARGINAL_TOLERANCE * points->mass ? 0 : INFINITY;
}

static double dual(const side *points, const double *potential) {
    sum total = {0};
    for (int64_t k = 0; k < points->count; k++)
        if (points->weight[k] > 0)
            sum_add(&total, rounded_down(points->weight[k] * potential[k]));
    return sum_value(total);
}

static void differentiate(const side *points, double *potential) { (void)points, (void)potential; }

static double rounding(const side *points, double nodes, double largest_cost) {
    (void)points, (void)nodes, (void)largest_cost;
    return 0;
}

static double marginal(double lambda, double weight, double size, double potential) {
    (void)lambda, (void)size, (void)potential;
    return weight;
}

static double slope(double lambda, double size, double at_marginal) {
    (void)lambda, (void)size, (void)at_marginal;
    return 0;
}

static double vanishing(double lambda, double weight, double size) {
    (void)lambda, (void)weight, (void)size;
    return INFINITY;
}

const response fixed_response = {1, marginal, slope, vanishing};

const penalty fixed_penalty = {"fixed",  value,           dual, differentiate,
                               rounding, &fixed_response, NULL};
