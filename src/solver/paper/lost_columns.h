/* Sums in the log domain the columns that are too light for a sweep's own range: outliers, weights
 * many orders below the rest, and the first steps at a small beta. */
#ifndef IBPUOT_SOLVER_PAPER_LOST_COLUMNS_H
#define IBPUOT_SOLVER_PAPER_LOST_COLUMNS_H

#include "solver/paper/form.h"
#include "solver/paper/stripes.h"

typedef struct lost_columns {
    job *work;
    stripes cut;
    int64_t count;
    int32_t *index;
    double *peaks, *sums; /* `count` of them for each stripe */
    const form *matrix;
    const double *log_u;
} lost_columns;

void lost_columns_lay_out(lost_columns *lost, job *work, stripes cut, arena *from);

/* Lists the columns whose sum is NaN, and tells whether there are any. */
int lost_columns_find(lost_columns *lost, const double *log_column_sum);

/* Sets the log of each listed column's sum in diag(u) W. */
void lost_columns_sum(lost_columns *lost, const form *matrix, const double *log_u,
                      double *log_column_sum);

#endif
