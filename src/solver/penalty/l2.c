/* Half the squared distance: lambda / 2 sum (r - a)^2. */
#include "solver/penalty/penalty.h"
#include "solver/sum.h"

static double value(const side *points, const double *marginal) {
    sum total = {0};
    for (int64_t k = 0; k < points->count; k++) {
        double miss = marginal[k] - points->weight[k];
        sum_add(&total, points->lambda * miss * miss);
    }
    return sum_value(total) / 2;
}

static double dual(const side *points, const double *potential) {
    sum total = {0};
    for (int64_t k = 0; k < points->count; k++) {
        double weight = points->weight[k], capped = fmin(potential[k], points->lambda * weight);
        sum_add(&total, rounded_down(capped * (weight - capped / points->lambda / 2)));
    }
    return sum_value(total);
}

static void differentiate(const side *points, double *potential) {
    for (int64_t k = 0; k < points->count; k++)
        potential[k] = fmin(potential[k], points->lambda * points->weight[k]);
}

static double rounding(const side *points, double nodes, double largest_cost) {
    double heaviest = 0;
    for (int64_t k = 0; k < points->count; k++)
        heaviest = points->weight[k] > heaviest ? points->weight[k] : heaviest;
    return fmin(DBL_EPSILON * nodes * nodes * points->lambda * heaviest, largest_cost);
}

static double marginal(double lambda, double weight, double size, double potential) {
    return weight - size * potential / lambda;
}

static double slope(double lambda, double size, double at_marginal) {
    (void)at_marginal;
    return size / lambda;
}

static double vanishing(double lambda, double weight, double size) {
    return lambda * weight / size;
}

static const response l2_response = {0, marginal, slope, vanishing};

const penalty l2_penalty = {"l2", value, dual, differentiate, rounding, &l2_response, NULL};
