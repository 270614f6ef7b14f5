/* Kernels that make rows of the cost and scan them, in double. */
#ifndef IBPUOT_KERNELS_COST_H
#define IBPUOT_KERNELS_COST_H

#include <stdint.h>

#include "kernels/metric.h"

enum {
    COST_PANEL = 4, /* rows made at once, which share each load of the targets */
    COST_TILE = 16  /* targets are stored in tiles of this many, one coordinate after another */
};

typedef struct cost_summary {
    double least, greatest, sum; /* of the finite entries */
    int64_t finite;              /* their number */
    int64_t refused;             /* the number of NaN and -inf */
} cost_summary;

typedef struct cost_kernels {
    /* rows[r][j] = distance(x[r], target j), for COST_PANEL sources and whole tiles of targets. It
     * subtracts coordinates, so clouds far from the origin lose nothing. */
    void (*distances)(distance kind, int64_t dim, const double *const *x, const double *tiles,
                      int64_t tile_count, double *const *rows);
    /* One distance, with the same bits as `distances` gives. */
    double (*distance)(distance kind, int64_t dim, const double *x, const double *y);
    void (*widen)(const float *from, int64_t count, double *to);
    /* Adds a row to a summary. */
    void (*summarise)(const double *row, int64_t count, cost_summary *summary);
    /* The least of row[j] - g[j], skipping NaN; inf if there is none. */
    double (*least_difference)(const double *row, const double *g, int64_t count);
    /* least[j] = min(least[j], row[j] - f), skipping NaN. */
    void (*lower_to_difference)(const double *row, double f, int64_t count, double *least);
} cost_kernels;

#endif
