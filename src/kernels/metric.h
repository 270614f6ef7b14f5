/* How the coordinates of two points make a cost: a distance, which the kernels compute, and then a
 * radius and the Wasserstein-Fisher-Rao function of it. */
#ifndef IBPUOT_KERNELS_METRIC_H
#define IBPUOT_KERNELS_METRIC_H

#include <math.h>

typedef enum distance { DISTANCE_SQUARED, DISTANCE_EUCLIDEAN, DISTANCE_CITYBLOCK } distance;

typedef struct metric {
    distance kind;
    double cutoff;     /* a pair at this distance or more is forbidden; inf for none */
    double wfr_radius; /* if above 0, the cost is -2 log cos(pi d / 2R) of a squared distance */
} metric;

#define METRIC_HALF_PI 1.57079632679489661923

static inline double metric_cost(const metric *rule, double apart) {
    if (!(apart < rule->cutoff))
        return INFINITY;
    if (rule->wfr_radius == 0)
        return apart;
    /* Each form keeps its digits where the other loses them. */
    double radius = rule->wfr_radius, length = sqrt(apart);
    if (2 * length > radius)
        return -2 * log(sin(METRIC_HALF_PI * ((radius - length) / radius)));
    double sine = sin(METRIC_HALF_PI * (length / radius));
    return -log1p(-sine * sine);
}

/* A cost is at least this many times its distance, since -2 log cos x >= x^2. */
static inline double metric_least_ratio(const metric *rule) {
    double angle = METRIC_HALF_PI / rule->wfr_radius;
    return rule->wfr_radius > 0 ? angle * angle * (1 - 0x1p-46) : 1;
}

#endif
