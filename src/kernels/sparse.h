/* Kernels for IBPUOT on a sparse set of pairs, in float. The plan is
 *
 *     log P = total[point] + total[other point] - tau reduced[pair]
 *
 * and each side holds its own copy, divided by each point's largest entry, so that masses of any
 * size fit in a float. */
#ifndef IBPUOT_KERNELS_SPARSE_H
#define IBPUOT_KERNELS_SPARSE_H

#include <stdint.h>

/* Points lie in slices of `lanes`, and the pairs of a slice are interleaved: pair k of its point r
 * is at start[slice] + k lanes + r. Short lists are padded with SPARSE_NO_PAIR. */
typedef struct sparse_side {
    int64_t *start;
    int32_t *other; /* the other side's point */
    float *reduced, *entry;

    float *goal;     /* log of the marginal to reach, less the earlier steps' log scalings */
    float *step;     /* this step's log scaling: the change of potential, over beta */
    float *absorbed; /* the value of `step` that the other side's entries hold */
    float *total;    /* all log scalings that they hold */
    float *scaling;  /* exp(step - absorbed) */
    float *largest;  /* log of what the point's entries were divided by */
} sparse_side;

#define SPARSE_NO_PAIR 1e30F

/* A scaling is kept within this logarithm; the caller rebuilds the entries before it gets there. */
#define SPARSE_MAX_DRIFT 30.0F

typedef struct sparse_kernels {
    int lanes;
    /* Makes the entries of the slices from `first` up to `end` from the other side's totals. */
    void (*rebuild)(const sparse_side *side, int64_t first, int64_t end, const float *other_total,
                    float tau);
    /* Half an inner step. `power` is lambda / (lambda + beta), and `extra` is the share by which
     * the move is overdone. Returns the largest drift. */
    float (*scale)(const sparse_side *side, int64_t first, int64_t end, const float *other_scaling,
                   float power, float extra);
} sparse_kernels;

#endif
