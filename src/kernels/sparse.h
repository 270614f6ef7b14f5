/* Kernels for IBPUOT on a sparse set of pairs, in float. The plan is
 *
 *     log2 P = offset[pair] + sharpness[pair] (total[point] + total[other point])
 *
 * Each side holds its own copy of the pairs, with the offsets taken relative to its points'
 * marginals, so that masses of any size fit in a float. */
#ifndef IBPUOT_KERNELS_SPARSE_H
#define IBPUOT_KERNELS_SPARSE_H

#include <stdint.h>

/* Points lie in slices of `lanes`, and the pairs of a slice are interleaved: pair k of its point r
 * is at start[slice] + k lanes + r. Short lists are padded with pairs of offset SPARSE_NO_PAIR. */
typedef struct sparse_side {
    int64_t *start;
    int32_t *other; /* the other side's point */
    float *offset, *sharpness;
    float *slope; /* sharpness times reduced cost: what the offset loses as tau grows by 1 */

    float *total;    /* the sum over the outer steps of the change of potential, over beta */
    float *earlier;  /* that sum before this outer step */
    float *sharpest; /* the largest sharpness of the point's pairs */
    float *weight; /* 1 over what is left of the marginal, which the offsets hold as a power of 2 */

    /* For each unit that beta times its total gains in this outer step, the log2 of a point's
     * marginal falls by its `softness`. If `is_linear`, the marginal itself does, from its
     * `start_share` of what the offsets and the weight hold. */
    int is_linear;
    float *softness, *start_share;
} sparse_side;

/* The scaling equations near the totals: masses, relative as the offsets are, and their slopes for
 * each unit of a total. */
typedef struct sparse_slopes {
    float *shortfall;   /* a point's marginal less its mass */
    float *of_marginal; /* which falls */
    float *of_mass;
    float *of_pair; /* beside the offsets, or NULL */
} sparse_slopes;

/* The graph of Newton's system, as one side sees it. A pair has a positive weight if it is an arc,
 * a negative one if it holds both its ends to the ground, and otherwise 0. */
typedef struct sparse_graph {
    float *weight; /* beside the offsets */

    /* For each point */
    float *scale; /* what its slopes are relative to */
    /* Its pairs weigh at least this if they are tight, and the other end's is no less. It is
     * negated if they all lead to the ground, and 0 if they do not count. */
    float *weakest;
    float *arc_weight, *arc_count, *ground_weight; /* sums over its pairs */
    float *strongest;                              /* which of them is its heaviest arc */
} sparse_graph;

#define SPARSE_NO_PAIR (-1e30F)
/* The softness of a point that `scale` does not move. */
#define SPARSE_STILL 1e12F

typedef struct sparse_kernels {
    int lanes;
    /* Starts an outer step on the slices from `first` up to `end`: tau grows by `growth`, and the
     * last step's potentials carry over, `carry` times as large in the totals. */
    void (*advance)(const sparse_side *side, int64_t first, int64_t end, float growth, float carry);
    /* Half an inner step: a Newton step towards each point's marginal. Small steps are over-relaxed
     * by `extra`. */
    void (*scale)(const sparse_side *side, int64_t first, int64_t end, const float *other_total,
                  float beta, float extra);
    void (*linearise)(const sparse_side *side, int64_t first, int64_t end, const float *other_total,
                      float beta, const sparse_slopes *slopes);
    /* Turns the first side's slopes of pairs into weights, in place. The least weight of a pair is
     * halved where its mass is `near` bits low. This and the next also write the sums. */
    void (*weigh)(const sparse_side sides[2], const sparse_graph graphs[2], int64_t first,
                  int64_t end, float near);
    /* Gives each pair of the second side the weight of the first side's pair that is its `twin`. */
    void (*mirror)(const sparse_side sides[2], const sparse_graph graphs[2], int64_t first,
                   int64_t end, const int32_t *twin);
} sparse_kernels;

#endif
