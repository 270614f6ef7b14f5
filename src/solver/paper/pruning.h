/* Which entries of E (see store.h) a sweep may leave out, and the proof that it still may.
 *
 * A look keeps each vector that has an entry within exp(-depth - margin) of its row's sum or of its
 * column's, as the last sweep foretells them. With h the rows' weights in the column sums S, and
 * marks h0 and S0 for what was foretold, an entry that is left out has
 *
 *     E[i][j] < exp(-depth - margin) min(1, S0[j] / h0[i])
 *
 * That stays true, since K is at most 1 and an entry that would gain (gains.h) is kept. The
 * columns' weights are at most 1 too. So the entry is below exp(-depth) of both its sums in any
 * sweep where
 *
 *     row sum[i] >= exp(-margin)     and     S[j] / S0[j] >= exp(-margin) max h / h0
 *
 * The slack is the log of the factor by which these hold. Every sweep measures it, and one that
 * ends with less than none is done again with all entries. */
#ifndef IBPUOT_SOLVER_PAPER_PRUNING_H
#define IBPUOT_SOLVER_PAPER_PRUNING_H

#include "kernels/listed.h"
#include "solver/paper/form.h"
#include "solver/paper/limits.h"

/* What a sweep of W finds, as logs: the row sums, the factors u, and the column sums of diag(u) W.
 */
typedef struct sweep_sums {
    double *log_row_sum, *log_u, *log_column_sum;
} sweep_sums;

typedef struct pruning {
    const job *work;
    const listed_kernels *kernels;
    sweep_sums last;
    store_limits limits;

    int is_on;
    int64_t *start; /* of each row's packed entries */
    int32_t *count; /* its vectors */
    int32_t *columns;
    vector_list whole; /* a row with nothing left out */
    int32_t *sample;
    double *row_mark, *column_mark; /* log h0 and log S0 */
    double *next_column_mark;       /* for a sample */
    double slack;

    /* In sweeps: the present one, the last look or fresh start, and the first for a new sample or
     * for any pruning. */
    int64_t now, made_at, sample_at, resume_at;
} pruning;

void pruning_lay_out(pruning *pruner, const job *work, sweep_sums last, int64_t stride,
                     arena *from);
void pruning_start(pruning *pruner);

/* Whether to make E afresh for the sake of a look. `ratio` is that of a matrix_change. */
int pruning_is_due(pruning *pruner, const form *matrix, const form *ratio);

/* Turns pruning on or off for an E that is about to be made. */
void pruning_renew(pruning *pruner, const form *matrix, const form *ratio, int may_prune);

/* In a look: lists the vectors of row i, whose packed entries are to begin at `start`. */
void pruning_list_row(pruning *pruner, const form *matrix, const form *ratio, int64_t i,
                      const double *costs, int64_t start);

/* Measures a sweep's slack, given the least log row sum and the greatest log(h / h0) of the rows
 * that have mass. Returns whether the sweep holds. */
int pruning_holds(pruning *pruner, double least_row, double rise, const double *log_column_weight);

static inline vector_list pruning_row(const pruning *pruner, int64_t i) {
    if (!pruner->is_on)
        return pruner->whole;
    return (vector_list){pruner->columns + pruner->start[i] / pruner->kernels->lanes,
                         pruner->count[i]};
}

#endif
