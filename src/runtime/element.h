/* Reading an array of floats or doubles, outside the hot loops. */
#ifndef IBPUOT_RUNTIME_ELEMENT_H
#define IBPUOT_RUNTIME_ELEMENT_H

#include "ibpuot.h"

/* On one side of a problem. */
enum { MAX_POINTS = 1 << 26 };

static inline size_t type_bytes(ibpuot_type type) {
    return type == IBPUOT_F32 ? sizeof(float) : sizeof(double);
}

static inline int is_readable(ibpuot_array array) {
    return array.data && (array.type == IBPUOT_F64 || array.type == IBPUOT_F32) &&
           array.stride >= 0;
}

static inline double element_of(ibpuot_array array, int64_t index) {
    return array.type == IBPUOT_F32 ? ((const float *)array.data)[index]
                                    : ((const double *)array.data)[index];
}

/* Weights that are not given sum to 1. */
static inline double total_weight(ibpuot_array weights, int64_t count) {
    double total = 0;
    for (int64_t k = 0; is_readable(weights) && k < count; k++)
        total += element_of(weights, k);
    return weights.data ? total : count > 0;
}

#endif
