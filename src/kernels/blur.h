/* Kernels for blurred plans, on a block of rows whose entries have just been computed. A `void *`
 * points at the precision's own elements, and their counts are multiples of SWEEP_PAD. */
#ifndef IBPUOT_KERNELS_BLUR_H
#define IBPUOT_KERNELS_BLUR_H

#include "kernels/sweep.h"

/* The keys max(column[j] + shift[0], light[j] + shift[1]) - tau cost[j] + noise[j] of a row. */
typedef struct key_row {
    const double *cost, *column, *light, *noise;
    double tau, shift[2];
} key_row;

typedef struct blur_kernels {
    /* Of x[j] y[j], or without a y of x[j]. */
    double (*sum)(const void *x, const void *y, int64_t count);
    /* to[j] += factor (the sum of weight[r] entries[r stride + j] over the rows) */
    void (*spread)(const void *entries, int64_t stride, int64_t rows, const double *weight,
                   double factor, int64_t count, double *to);
    /* Of entries[j] cost[j], where the entry is above 0. The count may be any. */
    double (*price)(const void *entries, const double *cost, int64_t count);
    /* The first j from `first` on whose key is above the floor, or else the count, which may be
     * any. */
    int64_t (*next_above)(const key_row *row, int64_t first, int64_t count, double floor);
} blur_kernels;

static inline double key_of_row(const key_row *row, int64_t j) {
    const double heavy = row->column[j] + row->shift[0], light = row->light[j] + row->shift[1];
    return (light > heavy ? light : heavy) - row->tau * row->cost[j] + row->noise[j];
}

#endif
