/* The entries of a blurred plan under squared distances, in float, from products of points. */
#ifndef IBPUOT_KERNELS_GAUSSIAN_H
#define IBPUOT_KERNELS_GAUSSIAN_H

#include <stdint.h>

enum {
    GAUSSIAN_PANEL = 4, /* rows made at once, which share each load of the targets */
    GAUSSIAN_TILE = 32  /* targets are stored in tiles of this many, one coordinate after another */
};

/* The most by which the kernel's powers of 2 are off, as a share. */
#define GAUSSIAN_ERROR 3e-6

/* entries[r stride + j] = 2^(shift[r] + column[j] + x[r] . target j), for whole tiles from `left`
 * up to `right`. */
typedef struct gaussian_panel {
    int64_t dim, left, right, stride;
    const float *x[GAUSSIAN_PANEL], *tiles, *column;
    float shift[GAUSSIAN_PANEL];
    float *entries;
} gaussian_panel;

typedef struct gaussian_kernels {
    /* Adds each row's entries to its sum. */
    void (*fill)(const gaussian_panel *panel, double *sum);
} gaussian_kernels;

#endif
