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
        int is_inside = j + k < count;
        copy->cost[k] = is_inside ? row->cost[j + k] : 0;
        copy->column[k] = is_inside ? row->column[j + k] : -INFINITY;
        copy->base[k] = is_inside && row->base ? row->base[j + k] : 0;
    }
    return (log_row){copy->cost, copy->column, copy->base, row->tau, row->shift};
}

static inline int64_t whole_vectors(int64_t count) { return count / LANES * LANES; }

#endif
