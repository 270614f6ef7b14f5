/* The active-set ascent of solver/small/ascent.h for tiny problems of one shape, one in each lane.
 * No lane reads another, so a problem gets the
 * same bits whatever its neighbours are, and alone. Subnormals must not be flushed. */
#ifndef IBPUOT_KERNELS_LANES_H
#define IBPUOT_KERNELS_LANES_H

#include "kernels/dense.h"

/* Each step reads all pairs, so a larger problem is solved sooner on its own. */
enum { MOST_LANES = 8, LANE_MOST_NODES = 40, LANE_MOST_PAIRS = 300 };

typedef struct lane_problem {
    dense_matrix costs;
    int count[2];
    double decay[2]; /* a marginal is its weight times exp(-decay potential) */
    const double *weight[2];

    /* A node that takes no part has -inf. The targets' may be any others at first, and both sides'
     * are optimal in the end, unless there is no optimum or the steps have run out. */
    double *potential[2];

    plan_entry *entries; /* a forest, without costs; it needs room for the nodes */
    int entry_count, steps;
} lane_problem;

typedef struct lane_kernels {
    int lanes;
    /* For 1 to `lanes` problems. */
    void (*climb)(lane_problem *const *problems, int count, int most_steps);
} lane_kernels;

#endif
