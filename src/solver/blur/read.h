/* Reads a blurred plan, by making its entries again from the problem and the potentials. */
#ifndef IBPUOT_SOLVER_BLUR_READ_H
#define IBPUOT_SOLVER_BLUR_READ_H

#include "runtime/memory.h"

/* A result that was put together by its reader may have none. */
static inline ibpuot_allocator plan_allocator(const ibpuot_result *result) {
    return allocator_or_default(result->allocator.allocate ? &result->allocator : NULL);
}

typedef struct plan_reading {
    const ibpuot_result *result;
    const ibpuot_problem *problem; /* checked, and of the result's shape */
    const ibpuot_options *options;
    ibpuot_error *error;
} plan_reading;

/* P values for side 0, and P' values for side 1. Both matrices are packed, and `width` wide. */
ibpuot_code blurred_product(const plan_reading *reading, int which, const double *values,
                            int64_t width, double *product);

/* Visits rows that are a step apart, in order, on the calling thread. The visitor may change their
 * arrays. */
typedef int (*row_taker)(void *context, int64_t row, int64_t count, int64_t *columns,
                         double *masses);
ibpuot_code blurred_rows(const plan_reading *reading, int64_t step, row_taker take, void *context);

#endif
