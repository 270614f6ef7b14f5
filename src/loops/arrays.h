/* Reading a caller's arrays, before a solve has checked them. */
#ifndef IBPUOT_LOOPS_ARRAYS_H
#define IBPUOT_LOOPS_ARRAYS_H

#include "ibpuot.h"

static inline int is_readable(ibpuot_array array) {
    return array.data && (array.type == IBPUOT_F64 || array.type == IBPUOT_F32) &&
           array.stride >= 0;
}

static inline double element_of(ibpuot_array array, int64_t index) {
    return array.type == IBPUOT_F32 ? ((const float *)array.data)[index]
                                    : ((const double *)array.data)[index];
}

static inline double total_of(ibpuot_array weights, int64_t count) {
    double total = 0;
    for (int64_t k = 0; is_readable(weights) && k < count; k++)
        total += element_of(weights, k);
    return weights.data ? total : count > 0;
}

#endif
