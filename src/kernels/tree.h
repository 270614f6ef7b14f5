/* The kernel that searches a k-d tree for a point's partners of least cost less potential. */
#ifndef IBPUOT_KERNELS_TREE_H
#define IBPUOT_KERNELS_TREE_H

#include "kernels/metric.h"
#include "kernels/nearest.h"

enum { TREE_WIDTH = 16, TREE_MOST_TIERS = 7, TREE_MOST_DIM = 8 };

/* The tree is full, so it needs no pointers. Box b of tier 0 is a leaf with the points from 16 b
 * on, and box b of a higher tier holds the boxes from 16 b on of the tier below. The top tier has
 * up to 16. Points and boxes are stored 16 side by side, one row of TREE_WIDTH doubles after
 * another. */
typedef struct point_tree {
    int64_t count, dim;
    int tiers;
    int32_t *point; /* at each place */
    double *leaves; /* for each: a row for each coordinate, then the potentials; -inf for none */
    double *boxes[TREE_MOST_TIERS];
} point_tree;

/* The rows of 16 boxes. In a box, each potential is at most its PEAK, and at most its OFFSET plus
 * SLOPE . (y - LOW). The last three rows are repeated for each coordinate. */
enum { BOX_PEAK, BOX_OFFSET, BOX_LOW, BOX_HIGH, BOX_SLOPE, BOX_AXIS_ROWS = 3 };

/* Every bound is lowered by this share of the terms that it is made of. See docs/method.md. */
#define TREE_MARGIN 0x1p-46

static inline int64_t tree_box_rows(int64_t dim) { return BOX_LOW + BOX_AXIS_ROWS * dim; }

/* Where a box's first row holds its value. */
static inline double *tree_box(const point_tree *tree, int tier, int64_t box) {
    return tree->boxes[tier] + box / TREE_WIDTH * TREE_WIDTH * tree_box_rows(tree->dim) +
           box % TREE_WIDTH;
}

/* The offset from there of a row, for a coordinate. */
static inline int64_t box_row(int64_t row, int64_t k) {
    return (row + BOX_AXIS_ROWS * k) * TREE_WIDTH;
}

static inline double *tree_leaf(const point_tree *tree, int64_t leaf) {
    return tree->leaves + leaf * TREE_WIDTH * (tree->dim + 1);
}

typedef struct tree_kernels {
    /* Offers `found` every point that can enter it, with the bits that the cost kernels give. */
    void (*search)(const point_tree *tree, const metric *rule, const double *x, nearest *found);
} tree_kernels;

#endif
