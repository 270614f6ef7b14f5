/* What the parts of the dense pricer share. A panel of rows is reduced to floats once, or screened.
 * From those, dense_rows.c picks for its sources, and dense_columns.c keeps the running best of
 * each target. */
#ifndef IBPUOT_SOLVER_AUTO_PRICING_DENSE_H
#define IBPUOT_SOLVER_AUTO_PRICING_DENSE_H

#include "solver/auto/pricing/scan.h"

/* Sources take turns in classes, and a target picks its best two of each. Neighbours fall in
 * different classes, so these are nearly its best few overall, at the price of finding two. */
enum { DENSE_CLASSES = PRICING_TARGET_PICKS / 2 };

/* One thread's */
struct dense_buffers {
    float *reduced[SELECT_PANEL], *values;
    int32_t *places;
    column_minima minima[DENSE_CLASSES];
    int suspect;
};

typedef struct dense_pass {
    pricing *prices;
    const level *at;
    scan_request asked;
    const double *f;
    const select_kernels *kernels;
    double scale;
    int classes;
    uint32_t tag_mask; /* the low bits of a float, which name its source */
    float no_minimum;  /* only a smaller value is picked by a target */
    int source_picks;
} dense_pass;

/* Fills the answer for the source in row r of a panel that has been reduced. A screened panel has
 * no rows of costs, and gives 0 if its bounds cannot tell that the best pair was picked. */
int dense_pick_for_source(const dense_pass *pass, const dense_buffers *buffers,
                          const select_panel *panel, int r, int32_t source);

void dense_clear_minima(const dense_pass *pass);

/* The minima of all threads together, for each class. */
const column_minima *dense_merge_minima(const dense_pass *pass);

void dense_pick_for_targets(dense_pass *pass);

#endif
