/* The Kullback-Leibler divergence: lambda sum r log(r / a) - r + a. */
#include "solver/penalty/penalty.h"
#include "solver/sum.h"

/* x log(x/y) - x + y. Near x = y its terms cancel, and a large lambda would magnify the error. */
static double divergence(double x, double y) {
    if (x == 0)
        return y;
    double d = (x - y) / y;
    if (fabs(d) < 0.01) {
        static const double series[] = {1. / 2,  -1. / 6,  1. / 12, -1. / 20,
                                        1. / 30, -1. / 42, 1. / 56, -1. / 72};
        double value = 0;
        for (int k = 7; k >= 0; k--)
            value = value * d + series[k];
        return y * d * d * value;
    }
    if (fabs(d) < 0.5)
        return x * log1p(d) - (x - y);
    return x * (isnormal(x / y) ? log(x / y) : log(x) - log(y)) - (x - y);
}

static double value(const side *points, const double *marginal) {
    sum total = {0};
    for (int64_t k = 0; k < points->count; k++)
        sum_add(&total, divergence(marginal[k], points->weight[k]));
    return points->lambda * sum_value(total);
}

static double worth_of_weight(double potential, double lambda) {
    return -lambda * expm1(-potential / lambda);
}

static double dual(const side *points, const double *potential) {
    sum total = {0};
    for (int64_t k = 0; k < points->count; k++)
        if (points->weight[k] > 0)
            sum_add(&total, rounded_down(points->weight[k] *
                                         worth_of_weight(potential[k], points->lambda)));
    return sum_value(total);
}

static void differentiate(const side *points, double *potential) {
    for (int64_t k = 0; k < points->count; k++)
        potential[k] = worth_of_weight(potential[k], points->lambda);
}

static double rounding(const side *points, double nodes, double largest_cost) {
    return fmin(DBL_EPSILON * nodes * nodes * points->lambda, largest_cost);
}

static double marginal(double lambda, double weight, double size, double potential) {
    (void)size;
    return weight * exp(-potential / lambda);
}

static double slope(double lambda, double size, double at_marginal) {
    (void)size;
    return at_marginal / lambda;
}

static double vanishing(double lambda, double weight, double size) {
    (void)lambda, (void)weight, (void)size;
    return INFINITY;
}

static const response kl_response = {1, marginal, slope, vanishing};

const penalty kl_penalty = {"kl", value, dual, differentiate, rounding, &kl_response, NULL};
