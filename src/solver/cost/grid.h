/* Squared distances between pixels separate by axis, so the least cost less potential of all
 * sources takes linear time: one lower envelope of parabolas for each line of each axis
 * (Felzenszwalb and Huttenlocher, 2012). Rounding may leave a value slightly too high, so no proof
 * rests on it. */
#ifndef IBPUOT_SOLVER_COST_GRID_H
#define IBPUOT_SOLVER_COST_GRID_H

#include "solver/cost/cost.h"

typedef struct grid_scratch {
    double *values[2];
    double *border; /* for each thread: where each parabola of the envelope begins */
    int32_t *apex;
} grid_scratch;

void grid_lay_out(grid_scratch *scratch, const cost *costs, int threads, arena *from);

/* For a cost that `is_separable`: the least C - g of each row, whatever the radius. A g of -inf
 * leaves its column out. The answer lies in the scratch. */
const double *grid_transform(const cost *costs, job *work, int threads, const double *g,
                             const grid_scratch *scratch);

#endif
