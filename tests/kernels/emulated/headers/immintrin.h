/* AVX-512 in portable C: SIMDe, and lane by lane what its release 0.7 lacks or does otherwise. */
#ifndef TESTS_EMULATED_IMMINTRIN_H
#define TESTS_EMULATED_IMMINTRIN_H

#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#include <math.h>
#include <stdint.h>
#include <string.h>

#define __mmask8 uint8_t
#define __mmask16 uint16_t

/* Defines a function whose result has `value` in lane k. SIMDe's types can be subscripted. */
#define LANEWISE(type, count, name, parameters, value)                                             \
    static inline type name parameters {                                                           \
        type result = {0};                                                                         \
        for (int k = 0; k < (count); k++)                                                          \
            result[k] = (value);                                                                   \
        return result;                                                                             \
    }

#define REDUCTION(element, type, count, name, value)                                               \
    static inline element name(type x) {                                                           \
        for (int half = (count) / 2; half > 0; half /= 2)                                          \
            for (int k = 0; k < half; k++)                                                         \
                x[k] = (value);                                                                    \
        return x[0];                                                                               \
    }

/* Masked moves touch no memory in the lanes that are off, and the multiply-add rounds once. */
#define FOR_PRECISION(suffix, element, type, count, fused)                                         \
    LANEWISE(type, count, emulated_mask_loadu_##suffix,                                            \
             (type rest, unsigned mask, const element *from), mask >> k & 1 ? from[k] : rest[k])   \
    LANEWISE(type, count, emulated_fmadd_##suffix, (type x, type y, type z),                       \
             fused(x[k], y[k], z[k]))                                                              \
    REDUCTION(element, type, count, emulated_reduce_add_##suffix, x[k] + x[k + half])              \
    REDUCTION(element, type, count, emulated_reduce_min_##suffix,                                  \
              x[k] < x[k + half] ? x[k] : x[k + half])                                             \
    REDUCTION(element, type, count, emulated_reduce_max_##suffix,                                  \
              x[k] > x[k + half] ? x[k] : x[k + half])                                             \
    static inline void emulated_mask_storeu_##suffix(void *to, unsigned mask, type x) {            \
        for (int k = 0; k < (count); k++)                                                          \
            if (mask >> k & 1)                                                                     \
                ((element *)to)[k] = x[k];                                                         \
    }

FOR_PRECISION(pd, double, __m512d, 8, fma)
FOR_PRECISION(ps, float, __m512, 16, fmaf)

typedef int32_t int32_lanes __attribute__((vector_size(64)));

LANEWISE(__m256, 8, emulated_cvtpd_ps, (__m512d x), (float)x[k])
LANEWISE(__m512d, 8, emulated_cvtps_pd, (__m256 x), x[k])
LANEWISE(__m512, 16, emulated_cvtepi32_ps, (__m512i x), (float)((int32_lanes)x)[k])
LANEWISE(int32_lanes, 16, emulated_cvttps_epi32, (__m512 x),
         fabsf(x[k]) < 0x1p31F ? (int32_t)x[k] : INT32_MIN)
LANEWISE(__m512, 16, emulated_i32gather_ps, (__m512i index, const void *table, int64_t scale),
         *(const float *)((const char *)table + ((int32_lanes)index)[k] * scale))

/* Later releases of SIMDe have some of these names. */
#undef _mm512_mask_loadu_pd
#undef _mm512_mask_loadu_ps
#undef _mm512_mask_storeu_pd
#undef _mm512_mask_storeu_ps
#undef _mm512_fmadd_pd
#undef _mm512_fmadd_ps
#undef _mm512_reduce_add_pd
#undef _mm512_reduce_add_ps
#undef _mm512_reduce_min_pd
#undef _mm512_reduce_min_ps
#undef _mm512_reduce_max_pd
#undef _mm512_reduce_max_ps
#undef _mm512_cvtpd_ps
#undef _mm512_cvtps_pd
#undef _mm512_cvtepi32_ps
#undef _mm512_i32gather_ps
#undef _mm512_cvttps_epi32

#define _mm512_mask_loadu_pd emulated_mask_loadu_pd
#define _mm512_mask_loadu_ps emulated_mask_loadu_ps
#define _mm512_mask_storeu_pd emulated_mask_storeu_pd
#define _mm512_mask_storeu_ps emulated_mask_storeu_ps
#define _mm512_fmadd_pd emulated_fmadd_pd
#define _mm512_fmadd_ps emulated_fmadd_ps
#define _mm512_reduce_add_pd emulated_reduce_add_pd
#define _mm512_reduce_add_ps emulated_reduce_add_ps
#define _mm512_reduce_min_pd emulated_reduce_min_pd
#define _mm512_reduce_min_ps emulated_reduce_min_ps
#define _mm512_reduce_max_pd emulated_reduce_max_pd
#define _mm512_reduce_max_ps emulated_reduce_max_ps
#define _mm512_cvtpd_ps emulated_cvtpd_ps
#define _mm512_cvtps_pd emulated_cvtps_pd
#define _mm512_cvtepi32_ps emulated_cvtepi32_ps
#define _mm512_i32gather_ps emulated_i32gather_ps
#define _mm512_cvttps_epi32(x) ((__m512i)emulated_cvttps_epi32(x))

#endif
