/* Kernels that find the smallest reduced costs of a row and of each column. A row is read once, in
 * double, and then searched as floats while those are in cache. */
#ifndef IBPUOT_KERNELS_SELECT_H
#define IBPUOT_KERNELS_SELECT_H

#include <stdint.h>

enum {
    SELECT_PADDING = 240,  /* float arrays need this much room past their count */
    SELECT_MAX_WANTED = 32 /* the most entries that `threshold` can be asked for */
};

/* The two smallest values that each column has seen. Their low bits say which row they came from.
 */
typedef struct column_leaders {
    float *first, *second;
    uint32_t value_bits; /* the bits that hold the value */
} column_leaders;

typedef struct select_kernels {
    /* reduced[j] = (row[j] - g[j] - offset) scale, for a `scale` that is a power of 2. Returns the
     * exact least of row[j] - g[j], skipping NaN, and sets *suspect if there may be a NaN. */
    double (*reduce)(const double *row, const double *g, int64_t count, double offset, double scale,
                     float *reduced, int *suspect);
    /* A value that at least `wanted` of the values do not exceed, and seldom many more; inf if
     * there are too few. Overwrites the padding. */
    float (*threshold)(float *values, int64_t count, int wanted);
    /* Lists the places of the values up to a finite threshold. Overwrites the padding. */
    int64_t (*collect)(float *values, int64_t count, float threshold, int32_t *places);
    /* Enters values[j] - shift in column j's contest, tagged with its row. Meanwhile it fetches
     * `next_row`, if there is one, into the cache. */
    void (*compete)(const float *values, int64_t count, float shift, uint32_t tag,
                    const column_leaders *leaders, const double *next_row);
} select_kernels;

#endif
