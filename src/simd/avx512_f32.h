/* AVX-512F, float. simd.h describes the vocabulary. */
#include <immintrin.h>

#include "simd/elementary.h"

#define SIMD_NAME(name) name##_avx512_f32
enum { LANES = 16 };
typedef float real;
typedef __m512 vec;
typedef struct {
    __m512d low, high;
} wide;

static inline vec v_set(real x) { return _mm512_set1_ps(x); }
static inline vec v_load(const real *p) { return _mm512_loadu_ps(p); }
static inline void v_store(real *p, vec x) { _mm512_storeu_ps(p, x); }
static inline vec v_load_part(const real *p, int count, real fill) {
    return _mm512_mask_loadu_ps(v_set(fill), (__mmask16)((1U << count) - 1), p);
}
static inline void v_store_part(real *p, int count, vec x) {
    _mm512_mask_storeu_ps(p, (__mmask16)((1U << count) - 1), x);
}

static inline vec v_add(vec x, vec y) { return _mm512_add_ps(x, y); }
static inline vec v_sub(vec x, vec y) { return _mm512_sub_ps(x, y); }
static inline vec v_mul(vec x, vec y) { return _mm512_mul_ps(x, y); }
static inline vec v_div(vec x, vec y) { return _mm512_div_ps(x, y); }
static inline vec v_fma(vec x, vec y, vec z) { return _mm512_fmadd_ps(x, y, z); }
static inline vec v_min(vec x, vec y) { return _mm512_min_ps(x, y); }
static inline vec v_max(vec x, vec y) { return _mm512_max_ps(x, y); }
static inline vec v_abs(vec x) { return _mm512_abs_ps(x); }
static inline vec v_sqrt(vec x) { return _mm512_sqrt_ps(x); }
static inline vec v_if_less(vec x, vec y, vec then, vec otherwise) {
    return _mm512_mask_blend_ps(_mm512_cmp_ps_mask(x, y, _CMP_LT_OQ), otherwise, then);
}
static inline unsigned v_bits_at_most(vec x, vec y) { return _mm512_cmp_ps_mask(x, y, _CMP_LE_OQ); }

static inline real v_sum(vec x) { return _mm512_reduce_add_ps(x); }
static inline real v_least(vec x) { return _mm512_reduce_min_ps(x); }
static inline real v_greatest(vec x) { return _mm512_reduce_max_ps(x); }

static inline vec v_shift_to_exponent(vec x) {
    return _mm512_castsi512_ps(_mm512_slli_epi32(_mm512_castps_si512(x), 23));
}
ELEMENTARY(v_exp, Sleef_expf16_u10avx512f, expf)
ELEMENTARY(v_log, Sleef_logf16_u10avx512f, logf)

static inline wide w_set(double x) { return (wide){_mm512_set1_pd(x), _mm512_set1_pd(x)}; }
static inline wide w_load(const double *p) {
    return (wide){_mm512_loadu_pd(p), _mm512_loadu_pd(p + 8)};
}
static inline void w_store(double *p, wide x) {
    _mm512_storeu_pd(p, x.low);
    _mm512_storeu_pd(p + 8, x.high);
}
static inline wide w_add(wide x, wide y) {
    return (wide){_mm512_add_pd(x.low, y.low), _mm512_add_pd(x.high, y.high)};
}
static inline wide w_sub(wide x, wide y) {
    return (wide){_mm512_sub_pd(x.low, y.low), _mm512_sub_pd(x.high, y.high)};
}
static inline wide w_max(wide x, wide y) {
    return (wide){_mm512_max_pd(x.low, y.low), _mm512_max_pd(x.high, y.high)};
}
static inline wide w_fma(wide x, wide y, wide z) {
    return (wide){_mm512_fmadd_pd(x.low, y.low, z.low), _mm512_fmadd_pd(x.high, y.high, z.high)};
}
static inline vec w_narrow(wide x) {
    __m512d low = _mm512_castpd256_pd512(_mm256_castps_pd(_mm512_cvtpd_ps(x.low)));
    __m256d high = _mm256_castps_pd(_mm512_cvtpd_ps(x.high));
    return _mm512_castpd_ps(_mm512_insertf64x4(low, high, 1));
}
static inline wide v_widen(vec x) {
    __m256 high = _mm256_castpd_ps(_mm512_extractf64x4_pd(_mm512_castps_pd(x), 1));
    return (wide){_mm512_cvtps_pd(_mm512_castps512_ps256(x)), _mm512_cvtps_pd(high)};
}

/* table[index[k]] in lane k. Single loads beat the gather instruction on Zen 5. */
static inline vec v_gather(const real *table, const int32_t *index) {
    return _mm512_setr_ps(table[index[0]], table[index[1]], table[index[2]], table[index[3]],
                          table[index[4]], table[index[5]], table[index[6]], table[index[7]],
                          table[index[8]], table[index[9]], table[index[10]], table[index[11]],
                          table[index[12]], table[index[13]], table[index[14]], table[index[15]]);
}
/* (the bits of x & keep) | tag */
static inline vec v_tag(vec x, uint32_t keep, uint32_t tag) {
    __m512i kept = _mm512_and_si512(_mm512_castps_si512(x), _mm512_set1_epi32((int)keep));
    return _mm512_castsi512_ps(_mm512_or_si512(kept, _mm512_set1_epi32((int)tag)));
}
/* A whole number as a bit pattern, and a bit pattern as a number */
static inline vec v_number_to_bits(vec x) { return _mm512_castsi512_ps(_mm512_cvttps_epi32(x)); }
static inline vec v_bits_to_number(vec x) { return _mm512_cvtepi32_ps(_mm512_castps_si512(x)); }
