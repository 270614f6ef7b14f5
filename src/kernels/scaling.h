/* Rough scaling steps on a dense plan, in float: the plan is u[i] K[i][j] v[j]. */
#ifndef IBPUOT_KERNELS_SCALING_H
#define IBPUOT_KERNELS_SCALING_H

#include "kernels/dense.h"

/* All widths and counts here are multiples of this, except the rows of a matrix. */
enum { SCALING_PAD = 16 };

/* Logarithms are kept within this, so that no product of three factors is subnormal. */
#define SCALING_RANGE 25.0F

/* A side's factors u. The marginal that they must meet is exp(wanted - (stiffness - 1) log u). */
typedef struct scaling_factors {
    int count;
    float stiffness;
    float *wanted, *log_factor, *factor;
    float *sum; /* of its row or column of K, times the other side's factors */
} scaling_factors;

typedef struct scaling_kernels {
    /* K = exp(sharpness (f + g - C)) to within 6%, packed; NaN counts as the lowest exponent. */
    void (*gibbs)(const dense_matrix *costs, const double *f, const double *g, double sharpness,
                  float *K);
    /* sum = K v, and sum = K' u */
    void (*row_sums)(const float *K, int rows, int width, const float *v, float *sum);
    void (*column_sums)(const float *K, int rows, int width, const float *u, float *sum);
    /* Moves the logarithms of the factors by `step` times the way to their marginals. */
    void (*rescale)(const scaling_factors *side, float step);
} scaling_kernels;

#endif
