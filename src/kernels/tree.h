/* The kernel that searches a k-d tree for points' partners of least cost less potential.
 *
 * It skips a box only if a lower bound in it is no better than what it has found: the least of the
 * cost less the box's roof (solver/cost/tree_roofs.c). All terms of that are differences from the
 * box's centre, so none grows with the distance from the origin. At most some 40 roundings touch
 * each, and the bound is lowered by TREE_MARGIN times the sum of their sizes, and by what a square
 * can lose when it underflows. WFR is at least (pi d / 2R)^2. */
#ifndef IBPUOT_KERNELS_TREE_H
#define IBPUOT_KERNELS_TREE_H

#include <stddef.h>

#include "kernels/metric.h"
#include "kernels/nearest.h"

enum { TREE_LEAF = 16, TREE_FAN = 4, TREE_MOST_TIERS = 12, TREE_MOST_DIM = 8 };

/* The tree is full, so it needs no pointers. Box b of tier 0 is a leaf with the points from 16 b
 * on, and box b of a higher tier holds the boxes from 4 b on of the tier below. The top tier has up
 * to 4. */
typedef struct point_tree {
    int64_t count, dim;
    int tiers;
    int32_t *point; /* at each place */
    double *leaves; /* for each: a row for each coordinate, then the potentials; -inf for none */
    double *boxes[TREE_MOST_TIERS];
} point_tree;

typedef struct box_axis {
    double low, high, centre, half, slope;
} box_axis;

/* Each potential in a box is at most offset + slope . w + curvature |w|^2, where w = y - centre.
 * The curvature is 0 but for squared distances. The offset covers all rounding errors but those
 * that grow with the distance from the box. */
typedef struct tree_box {
    double offset;
    double peak;               /* the largest potential */
    double flat, half_inverse; /* metric_least_ratio less the curvature, and 1 over twice that */
    box_axis axes[];
} tree_box;

/* Every bound is lowered by this share of the terms that it is made of: 64 epsilon. */
#define TREE_MARGIN 0x1p-46

/* In doubles. */
static inline int64_t tree_box_length(int64_t dim) {
    return (int64_t)((sizeof(tree_box) + (size_t)dim * sizeof(box_axis)) / sizeof(double));
}

static inline tree_box *tree_box_at(const point_tree *tree, int tier, int64_t box) {
    return (tree_box *)(tree->boxes[tier] + box * tree_box_length(tree->dim));
}

static inline double *tree_leaf(const point_tree *tree, int64_t leaf) {
    return tree->leaves + leaf * TREE_LEAF * (tree->dim + 1);
}

typedef struct tree_kernels {
    /* Fills each list, with the bits that the cost kernels give. `points` are the askers' side. */
    void (*search)(const point_tree *tree, const metric *rule, const double *points, nearest *found,
                   int count);
} tree_kernels;

#endif
