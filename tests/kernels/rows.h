/* Rows and elements for the tests of the sweep kernels. */
#ifndef TESTS_KERNELS_ROWS_H
#define TESTS_KERNELS_ROWS_H

#include "harness.h"

static inline const sweep_kernels *kernel(const trial *now) {
    return now->all->sweep[now->precision];
}

static inline double epsilon(const trial *now) {
    return now->precision == IBPUOT_F64 ? DBL_EPSILON : FLT_EPSILON;
}

static inline long double element(const trial *now, const void *array, int64_t at) {
    return now->precision == IBPUOT_F64 ? ((const double *)array)[at] : ((const float *)array)[at];
}

static inline void *random_elements(const trial *now, int64_t count) {
    if (now->precision == IBPUOT_F64)
        return guarded_doubles(count, 0, 1);
    float *values = guarded(count, sizeof *values);
    for (int64_t k = 0; k < count; k++)
        values[k] = (float)random_between(0, 1);
    return values;
}

/* Its terms are near TERM_SIZE and cancel, so a float would lose them. Some give no mass. */
enum { TERM_SIZE = 1000 };

static inline log_row random_row(const trial *now, int has_base) {
    double *cost = guarded_doubles(now->count, 9.9, 10.1);
    double *column = guarded_doubles(now->count, 500, 510);
    for (int64_t j = now->count % 5; j < now->count; j += 5)
        cost[j] = (double[]){INFINITY, 1e30, 11.5, 20}[j % 4];
    for (int64_t j = 6; j < now->count; j += 11)
        column[j] = -INFINITY;
    return (log_row){cost, column, has_base ? guarded_doubles(now->count, -3, 3) : NULL, 100, 495};
}

static inline long double exponent(const log_row *row, int64_t j) {
    return row->column[j] - (long double)row->tau * row->cost[j] + (row->base ? row->base[j] : 0) +
           row->shift;
}

#endif
