/* Two clouds of many dimensions, seen along their first two principal components. */
#ifndef IBPUOT_PLOT_PROJECTION_H
#define IBPUOT_PLOT_PROJECTION_H

#include "ibpuot.h"

typedef struct projection {
    double *points;    /* n + m points of two coordinates, the sources first; the caller frees it */
    double kept_share; /* of the variance of both clouds together */
} projection;

/* `points` is NULL when out of memory. */
projection project_clouds(const ibpuot_problem *problem);

#endif
