/* Squared distances in float. Each cloud is taken from its own centre, so a cost is a term of the
 * source, plus one of the target, less twice a product; and the terms stay in double. */
#ifndef IBPUOT_SOLVER_BLUR_GAUSSIANS_H
#define IBPUOT_SOLVER_BLUR_GAUSSIANS_H

#include "solver/job.h"

typedef struct gaussians {
    const job *work;
    int64_t padded; /* m, in whole tiles */
    double *centre[2], *own_cost[2];
    double longest[2], typical[2]; /* distances from the centre */
    float *sources, *tiles;
    float *column;
    double tau, top; /* the sources are scaled for this tau; what the columns' terms are less by */
} gaussians;

int gaussians_suit(const cost *costs);
void gaussians_lay_out(gaussians *points, const job *work, arena *from);
void gaussians_load(gaussians *points);

/* What rounding does to an exponent: at most, and as a rule. */
typedef struct float_error {
    double worst, typical;
} float_error;
float_error gaussians_error(const gaussians *points, double tau);

/* Takes the targets' terms for the blocks that follow. */
void gaussians_aim(gaussians *points, double tau, const double *term);

/* Rows of a plan, each with a shift in place of its term. The shifts are changed by their rounding.
 * `entries` and `sum` have room for whole panels. */
typedef struct gaussian_block {
    const int32_t *sources;
    int64_t count, stride, columns_at_once;
    double *shift, *sum;
    float *entries;
} gaussian_block;
void gaussians_fill(const gaussians *points, const gaussian_block *rows);

#endif
