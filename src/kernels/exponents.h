/* The exponents of a log_row, a vector at a time. For kernels only. */
#ifndef IBPUOT_KERNELS_EXPONENTS_H
#define IBPUOT_KERNELS_EXPONENTS_H

#include "kernels/inline_exp.h"
#include "kernels/sweep.h"

/* A term whose log is this far below another's changes no bit of their sum. */
#define NEGLIGIBLE BY_PRECISION(SWEEP_DEPTH_F64, SWEEP_DEPTH_F32)

/* The shift comes last, so that one of minus the peak gives exactly 0, however large the terms. */
INLINE wide unshifted(const log_row *row, int64_t j, int has_base) {
    wide exponent = w_fma(w_set(-row->tau), w_load(row->cost + j), w_load(row->column + j));
    return has_base ? w_add(exponent, w_load(row->base + j)) : exponent;
}

INLINE wide exponents(const log_row *row, int64_t j, int has_base) {
    return w_add(unshifted(row, j, has_base), w_set(row->shift));
}

/* NaN reaches nothing. */
INLINE int any_reaches(vec x, real floor) { return v_bits_at_most(v_set(floor), x) != 0; }

typedef struct tail_copy {
    double cost[LANES], column[LANES], base[LANES];
} tail_copy;

/* The entries from j on as a row of one whole vector, with exponents of -inf behind them. */
static inline log_row tail_of(const log_row *row, int64_t j, int64_t count, tail_copy *copy) {
    for (int k = 0; k < LANES; k++) {
        copy->cost[k] = copy->base[k] = 0;
        copy->column[k] = -INFINITY;
    }
    /* Apart, or gcc makes masked loads, which may fault past the data. */
    for (int64_t k = 0; k < LANES && j + k < count; k++) {
        copy->cost[k] = row->cost[j + k];
        copy->column[k] = row->column[j + k];
        if (row->base)
            copy->base[k] = row->base[j + k];
    }
    return (log_row){copy->cost, copy->column, copy->base, row->tau, row->shift};
}

static inline int64_t whole_vectors(int64_t count) { return count / LANES * LANES; }

#endif
