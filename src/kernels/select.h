/* Kernels that find the smallest reduced costs of a row and of each column. A row is read once, in
 * double, and then searched as floats while those are in cache. */
#ifndef IBPUOT_KERNELS_SELECT_H
#define IBPUOT_KERNELS_SELECT_H

#include <stdint.h>

enum {
    SELECT_PANEL = 4,   /* rows read at once: they share the loads, and keep more of memory busy */
    SELECT_PADDING = 64 /* float arrays need this much room past their count */
};

typedef struct select_panel {
    const double *row[SELECT_PANEL];
    double offset[SELECT_PANEL];
    float *reduced[SELECT_PANEL];
    float shift[SELECT_PANEL]; /* -inf keeps a row out of the columns' minima */
    uint32_t tag[SELECT_PANEL];
    const double
        *next_row[SELECT_PANEL]; /* to fetch into the cache during lower_minima; all or none */
} select_panel;

/* The two smallest values that each column has seen. Their low bits say which row they came from.
 */
typedef struct column_minima {
    float *first, *second;
    uint32_t value_bits; /* the bits that hold the value */
} column_minima;

typedef struct select_kernels {
    /* reduced[j] = (row[j] - g[j] - offset) scale for each row, with a `scale` that is a power
     * of 2. Rounding keeps their order. Returns 1 if there may be a NaN. */
    int (*reduce)(const select_panel *panel, const double *g, int64_t count, double scale);
    /* values[j] += factor noise[j] */
    void (*add_scaled)(float *values, const float *noise, int64_t count, float factor);
    /* A value that at least `wanted` <= 32 of the values do not exceed, and seldom many more; inf
     * if there are too few. Overwrites the padding. */
    float (*threshold)(float *values, int64_t count, int wanted);
    /* Lists the places of the values up to a finite threshold. Overwrites the padding. */
    int64_t (*collect)(float *values, int64_t count, float threshold, int32_t *places);
    /* Lowers column j's minima by each row's reduced[j] - shift, with its tag. */
    void (*lower_minima)(const select_panel *panel, int64_t count, const column_minima *minima);
} select_kernels;

#endif
