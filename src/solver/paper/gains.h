/* AIBPUOT's mixing step, exp(base) += ratio, without logs. The ratio is a form, so it takes one
 * exp.
 *
 * For each stored entry, exp(base) is held as its value when E was made times a gain, and E grows
 * as the gain does. The base itself is brought up to date only when it is to be read.
 *
 * When E is made, no ratio is above exp(base), and none of an entry that is left out is above
 * exp(base - depth - growth). While the log of no ratio has risen by `growth` since then, the gains
 * stay in range, and what is left out would gain less than its last bit. */
#ifndef IBPUOT_SOLVER_PAPER_GAINS_H
#define IBPUOT_SOLVER_PAPER_GAINS_H

#include "solver/paper/pruning.h"

typedef struct gains {
    const job *work;
    const pruning *pruner;
    int64_t stride, element_size;
    int is_kept, is_base_behind;
    double *cost, *base; /* these three are laid out as E is */
    char *gain;
    form first_ratio; /* when E was made */
} gains;

void gains_lay_out(gains *grown, const job *work, const pruning *pruner, int64_t stride,
                   arena *from);

/* For an E that is about to be made, once the base is settled. With no ratio, no gains are kept. */
void gains_renew(gains *grown, const form *ratio);
void gains_make_row(gains *grown, int64_t i, log_row row);

/* Whether this ratio may go into the gains, given that step C[i][j] >= of_row[i] + of_column[j]. */
int gains_can_take(const gains *grown, const form *ratio, double step, const double *of_row,
                   const double *of_column);

/* For rows of one stripe; `entries` is all of E. Set is_base_behind first. */
void gains_grow_rows(gains *grown, const form *ratio, int64_t top, int64_t count, char *entries);

/* Bring the base up to date: one row of it, or all. */
void gains_settle_row(const gains *grown, int64_t i, double *base);
void gains_settle(gains *grown, double *base);

#endif
