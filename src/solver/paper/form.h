/* The one form of every matrix that the paper's methods make:
 *
 *     log W[i][j] = row[i] + column[j] - tau C[i][j] + base[i][j]
 *
 * Only AIBPUOT has a base. A point that can carry no mass has the term -inf. */
#ifndef IBPUOT_SOLVER_PAPER_FORM_H
#define IBPUOT_SOLVER_PAPER_FORM_H

#include "solver/job.h"

typedef struct form {
    double *row, *column; /* the columns are padded for the kernels */
    double tau;
    double *base; /* n x m and packed, or NULL */
} form;

static inline void form_lay_out(form *matrix, const job *work, arena *from) {
    matrix->row = ARENA_TAKE(from, work->costs.n, double);
    matrix->column = ARENA_TAKE(from, sweep_padded(work->costs.m), double);
}

static inline void fill(double *to, int64_t count, double value) {
    for (int64_t k = 0; k < count; k++)
        to[k] = value;
}

static inline void form_set_ones(form *matrix, const job *work) {
    fill(matrix->row, work->costs.n, 0);
    fill(matrix->column, sweep_padded(work->costs.m), 0);
    matrix->tau = 0;
    matrix->base = NULL;
}

/* Row i, given its m costs. */
static inline log_row form_row(const form *matrix, int64_t i, int64_t m, const double *costs) {
    return (log_row){costs, matrix->column, matrix->base ? matrix->base + i * m : NULL, matrix->tau,
                     matrix->row[i]};
}

#endif
