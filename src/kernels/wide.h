/* Kernels for the dot products of points with many coordinates, in double. The vectors run along
 * the coordinates, so no point has to be transposed. */
#ifndef IBPUOT_KERNELS_WIDE_H
#define IBPUOT_KERNELS_WIDE_H

#include <stdint.h>

/* The coordinates of one call are a multiple of WIDE_STEP, and at most WIDE_LENGTH, at which a few
 * points stay in L1. Points lie WIDE_STRIDE apart, so that they do not compete for its sets. */
enum { WIDE_STEP = 8, WIDE_LENGTH = 512, WIDE_STRIDE = WIDE_LENGTH + WIDE_STEP };

typedef struct wide_block {
    const double *x, *y;
    int64_t rows, columns, length;
    double *sums; /* a row for each point of x */
    int64_t stride;
} wide_block;

typedef struct wide_kernels {
    /* to = from * scale - centre, with zeros up to a multiple of WIDE_STEP. `from` may be `to`.
     * Returns the sum of the squares. */
    double (*centre)(const double *from, double scale, const double *centre, int64_t count,
                     double *to);
    /* Adds each dot product to its sum. Its bits do not depend on its place in the block. */
    void (*add_products)(const wide_block *block);
} wide_kernels;

#endif
