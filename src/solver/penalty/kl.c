/* The Kullback-Leibler divergence: lambda sum r log(r / a) - r + a. */
#include "solver/penalty/penalty.h"
#include "solver/sum.h"

/* The points whose logarithms or exponentials are taken at once. */
enum { CHUNK = 128 };

static int64_t chunk_length(const side *points, int64_t first) {
    return points->count - first < CHUNK ? points->count - first : CHUNK;
}

/* x log(x/y) - x + y, given d = x/y - 1 and log(1 + d). Near x = y its terms cancel, and a large
 * lambda would magnify the error. */
static double divergence(double x, double y, double d, double log_ratio) {
    if (x == 0)
        return y;
    if (fabs(d) < 0.01) {
        static const double series[] = {1. / 2,  -1. / 6,  1. / 12, -1. / 20,
                                        1. / 30, -1. / 42, 1. / 56, -1. / 72};
        double value = 0;
        for (int k = 7; k >= 0; k--)
            value = value * d + series[k];
        return y * d * d * value;
    }
    if (!(d > -0.5 && d < 1e100))
        log_ratio = isnormal(x / y) ? log(x / y) : log(x) - log(y);
    return x * log_ratio - (x - y);
}

static double value(const side *points, const double *marginal) {
    sum total = {0};
    for (int64_t first = 0; first < points->count; first += CHUNK) {
        const int64_t count = chunk_length(points, first);
        const double *x = marginal + first, *y = points->weight + first;
        double d[CHUNK], log_ratio[CHUNK];
        for (int64_t k = 0; k < count; k++)
            log_ratio[k] = d[k] = (x[k] - y[k]) / y[k];
        points->vector->log1p(log_ratio, count, log_ratio);
        for (int64_t k = 0; k < count; k++)
            sum_add(&total, divergence(x[k], y[k], d[k], log_ratio[k]));
    }
    return points->lambda * sum_value(total);
}

static void worth_of_weight(const side *points, const double *potential, int64_t count,
                            double *worth) {
    const double lambda = points->lambda;
    for (int64_t k = 0; k < count; k++)
        worth[k] = -potential[k] / lambda;
    points->vector->expm1(worth, count, worth);
    for (int64_t k = 0; k < count; k++)
        worth[k] *= -lambda;
}

static double dual(const side *points, const double *potential) {
    sum total = {0};
    for (int64_t first = 0; first < points->count; first += CHUNK) {
        const int64_t count = chunk_length(points, first);
        double worth[CHUNK];
        worth_of_weight(points, potential + first, count, worth);
        for (int64_t k = 0; k < count; k++)
            if (points->weight[first + k] > 0)
                sum_add(&total, rounded_down(points->weight[first + k] * worth[k]));
    }
    return sum_value(total);
}

static void differentiate(const side *points, double *potential) {
    worth_of_weight(points, potential, points->count, potential);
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
