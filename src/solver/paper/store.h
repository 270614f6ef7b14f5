/* The entries that a sweep sums. Row i is kept as
 *
 *     E[i][j] = exp(reference[j] - tau C[i][j] + base[i][j] + shift[i])
 *
 * with a shift that brings its sum near 1, and column j has the weight exp(column[j] - reference[j]
 * - weight_scale), at most 1. So the form's rows and columns can be scaled without touching E.
 *
 * The recomputed variant makes E afresh in each sweep. The stored one keeps it, and when tau grows
 * by a step it multiplies E by K = exp(slope[j] - step C[i][j] + decay_shift[i]). K is at most 1,
 * so an entry that underflowed could matter again only through its column's weight, and E is made
 * afresh well before the weights are that far apart.
 *
 * While tau is a small multiple k of its step, the powered variant keeps K alone, and takes E =
 * K^k.
 *
 * Once most entries are too small to matter, E and K are made of the rest alone (pruning.h). The
 * rows of a stripe are then packed one after another, from where its first row would be. */
#ifndef IBPUOT_SOLVER_PAPER_STORE_H
#define IBPUOT_SOLVER_PAPER_STORE_H

#include <stdatomic.h>

#include "solver/paper/gains.h"

/* What may change from one sweep to the next, besides the scales of rows and columns */
enum { TAU_GROWS = 1, BASE_GROWS = 2 };

/* How a matrix differs from that of the sweep before, besides in the scales of rows and columns. */
typedef struct matrix_change {
    double tau_step;     /* what tau grew by, or 0 */
    const double *trend; /* with a step: what the column terms are likely to grow by in each */
    const form *ratio;   /* with a step: NULL, or what exp(base) is first to grow by */
} matrix_change;

typedef struct store {
    const job *work;
    const sweep_kernels *kernels;
    store_limits limits;
    int64_t stride, row_bytes;

    char *entries, *decay; /* E and K; NULL where they are not kept */
    double *shift, *decay_shift;
    int64_t *shift_age; /* the age at which a row was made, and its shift was set */
    double *first_reference, *slope;
    int is_made;
    double tau_step; /* K's, or 0 while there is none */
    int64_t age;     /* multiplications since E was made */

    int may_raise, is_raised; /* E is K^age */
    atomic_int has_lost_row;  /* K no longer fits some row */

    pruning pruner;
    gains grown;

    /* For the present sweep */
    const form *matrix, *ratio;
    int makes_entries, makes_decay, decays;
    double *reference, *log_weight;
    void *weight;
    double weight_scale;
    double *packed; /* scratch rows for each thread */
} store;

/* The sums of the last sweep foretell those of the next. */
void store_lay_out(store *kept, const job *work, int changes, sweep_sums last, arena *from);

/* Decides what the next sweep has to make, and sets the columns' weights. */
void store_prepare(store *kept, const form *matrix, matrix_change change);

/* Makes what was decided for `count` rows from `top` on. E's go to `entries`, or if they are
 * pruned, to the elements of E from `start` on. */
void store_make_rows(store *kept, int64_t top, int64_t count, char *entries, int64_t start,
                     int rank);

/* The most that an entry which underflowed can have grown to. */
double store_greatest_lost_entry(const store *kept);

/* A row whose greatest entry is 1 must pass, however flat it is. */
static inline double store_greatest_row_sum(const store *kept) {
    return kept->limits.row_range + (double)kept->work->costs.m;
}

/* Whether a weighted sum of a row of E is too large or too small to be trusted. */
static inline int store_doubts(const store *kept, double row_sum, double least) {
    return !(row_sum >= least && row_sum <= store_greatest_row_sum(kept));
}

/* The least weighted row sum that the present sweep trusts. */
double store_least_row_sum(const store *kept);

/* Makes a row of E again, with a shift that is sure to fit, and returns its weighted sum. */
double store_remake_row(store *kept, int64_t i, char *entries, int rank);

static inline double store_shift(const store *kept, int64_t i) {
    int64_t decays = kept->age - kept->shift_age[i];
    return kept->shift[i] + (decays > 0 ? (double)decays * kept->decay_shift[i] : 0);
}

#endif
