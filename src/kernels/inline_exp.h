/* An exp for the loops that take one for each entry. A call of SLEEF's spills every vector register
 * and handles subnormal results, and takes up to twice as long. For kernels only. */
#ifndef IBPUOT_KERNELS_INLINE_EXP_H
#define IBPUOT_KERNELS_INLINE_EXP_H

#include "simd/simd.h"

/* Inlined with constant flags, so that each case gets a loop without branches. */
#define INLINE static inline __attribute__((always_inline))

#define BY_PRECISION(of_double, of_float)                                                          \
    ((real)(sizeof(real) == sizeof(double) ? (of_double) : (of_float)))

/* Each step of an exp waits for the one before, so this many vectors are best taken side by side.
 */
enum { EXP_GROUP = 4 };

/* x = exp(x) to an ulp or two, for `count` <= EXP_GROUP vectors within the limits of exp_clamped.
 */
INLINE void exp_in_place(vec *x, int count) {
    if (LANES == 1) { /* the C library's table is faster than a series without FMA */
        for (int k = 0; k < count; k++)
            x[k] = v_exp(x[k]);
        return;
    }
    /* Taylor's series, which is within rounding error for |r| <= log(2) / 2 */
    static const double series[] = {1,
                                    1,
                                    1.0 / 2,
                                    1.0 / 6,
                                    1.0 / 24,
                                    1.0 / 120,
                                    1.0 / 720,
                                    1.0 / 5040,
                                    1.0 / 40320,
                                    1.0 / 362880,
                                    1.0 / 3628800,
                                    1.0 / 39916800,
                                    1.0 / 479001600};
    const int degree = sizeof(real) == sizeof(double) ? 12 : 7;
    /* Adding this rounds to a whole n, and leaves the biased exponent of 2^n in the last bits. */
    const vec rounder = v_set(BY_PRECISION(0x1.8p52 + 1023, 0x1.8p23 + 127));
    const double log_2 = 0x1.62e42fefa39efp-1;
    const real high = (real)log_2, low = BY_PRECISION(0x1.abc9e3b39803fp-56, log_2 - high);
    vec rounded[EXP_GROUP], r[EXP_GROUP];
    for (int k = 0; k < count; k++) {
        rounded[k] = v_fma(x[k], v_set((real)(1 / log_2)), rounder);
        vec minus_n = v_sub(rounder, rounded[k]);
        r[k] = v_fma(minus_n, v_set(low), v_fma(minus_n, v_set(high), x[k]));
        x[k] = v_set((real)series[degree]);
    }
#pragma GCC unroll 12
    for (int power = degree - 1; power >= 0; power--)
        for (int k = 0; k < count; k++)
            x[k] = v_fma(x[k], r[k], v_set((real)series[power]));
    for (int k = 0; k < count; k++)
        x[k] = v_mul(x[k], v_shift_to_exponent(rounded[k]));
}

/* Brings an exponent into range. A subnormal result may then be 0, and one above half the largest
 * number may be inf. NaN stays. */
INLINE vec exp_clamped(vec x) {
    if (LANES == 1)
        return x;
    const vec lowest = v_set(BY_PRECISION(-709, -88)), highest = v_set(BY_PRECISION(710, 89));
    return v_min(highest, v_max(lowest, x));
}

#endif
