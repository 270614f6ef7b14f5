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

enum { LINE_PROBES = 8 };

/* Points on a line that look for their best partners side by side. */
typedef struct line_probes {
    double position[LINE_PROBES];
    double least[LINE_PROBES]; /* cost less potential; inf without a partner */
    double place[LINE_PROBES]; /* of the first partner that has it, or -1 */
} line_probes;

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
    /* Fills `least` and `place` from `count` partners. The cost is the distance or its square. It
     * and the potential each count for `lowering` times their size in the pair's favour. */
    void (*probe_line)(int is_squared, const double *position, const double *potential,
                       int32_t count, double lowering, line_probes *probes);
} cost_kernels;

#endif
