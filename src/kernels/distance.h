/* For kernel sources: the steps of a distance, so that all of them give a pair the same bits. */
#ifndef IBPUOT_KERNELS_DISTANCE_H
#define IBPUOT_KERNELS_DISTANCE_H

#include "kernels/metric.h"
#include "simd/simd.h"

#define INLINE static inline __attribute__((always_inline))

INLINE vec add_difference(distance kind, vec sum, vec difference) {
    return kind == DISTANCE_CITYBLOCK ? v_add(sum, v_abs(difference))
                                      : v_fma(difference, difference, sum);
}

INLINE vec add_coordinate(distance kind, vec sum, vec x, vec y) {
    return add_difference(kind, sum, v_sub(x, y));
}

INLINE vec finish(distance kind, vec sum) { return kind == DISTANCE_EUCLIDEAN ? v_sqrt(sum) : sum; }

#endif
