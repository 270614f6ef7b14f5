/* The kernel that bounds reduced costs from below by a matrix product in float, for points in many
 * dimensions. solver/cost/screen.c prepares the points so that rounding cannot raise a bound. */
#ifndef IBPUOT_KERNELS_SCREEN_H
#define IBPUOT_KERNELS_SCREEN_H

#include <stdint.h>

#include "kernels/metric.h"

/* Points lie side by side, sources in panels and targets in tiles. Each has a row for each
 * coordinate, and then a row of norms and one of terms. */
enum { SCREEN_PANEL = 4, SCREEN_TILE = 48, SCREEN_EXTRA_ROWS = 2 };

typedef struct screen_block {
    int64_t dim, panel_count, tile_count;
    const float *panels, *tiles;
    distance kind;
    float *bounds; /* a row for each source, with room for whole tiles */
    int64_t stride;
} screen_block;

typedef struct screen_kernels {
    /* For each pair: the sum of the two norms and the dot product, or its root, plus both terms.
     * Under cityblock the larger of two coordinates takes the place of their product. */
    void (*bound)(const screen_block *block);
} screen_kernels;

#endif
