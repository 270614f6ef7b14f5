/* AVX2 with FMA, float. simd.h describes the vocabulary. */
#include <immintrin.h>

#include "simd/elementary.h"

#define SIMD_NAME(name) name##_avx2_f32
enum { LANES = 8 };
typedef float real;
typedef __m256 vec;
typedef struct {
    __m256d low, high;
} wide;

static inline vec v_set(real x) { return _mm256_set1_ps(x); }
static inline vec v_load(const real *p) { return _mm256_loadu_ps(p); }
static inline void v_store(real *p, vec x) { _mm256_storeu_ps(p, x); }
/* Copies, since a masked move may fault past the data on AMD CPUs and in emulators. */
static inline vec v_load_part(const real *p, int count, real fill) {
    real lanes[LANES];
    for (int k = 0; k < LANES; k++)
        lanes[k] = k < count ? p[k] : fill;
    return v_load(lanes);
}
static inline void v_store_part(real *p, int count, vec x) {
    real lanes[LANES];
    v_store(lanes, x);
    for (int k = 0; k < count; k++)
        p[k] = lanes[k];
}

static inline vec v_add(vec x, vec y) { return _mm256_add_ps(x, y); }
static inline vec v_sub(vec x, vec y) { return _mm256_sub_ps(x, y); }
static inline vec v_mul(vec x, vec y) { return _mm256_mul_ps(x, y); }
static inline vec v_div(vec x, vec y) { return _mm256_div_ps(x, y); }
static inline vec v_fma(vec x, vec y, vec z) { return _mm256_fmadd_ps(x, y, z); }
static inline vec v_min(vec x, vec y) { return _mm256_min_ps(x, y); }
static inline vec v_max(vec x, vec y) { return _mm256_max_ps(x, y); }
static inline vec v_abs(vec x) { return _mm256_andnot_ps(v_set(-0.0F), x); }
static inline vec v_sqrt(vec x) { return _mm256_sqrt_ps(x); }
static inline vec v_if_less(vec x, vec y, vec then, vec otherwise) {
    return _mm256_blendv_ps(otherwise, then, _mm256_cmp_ps(x, y, _CMP_LT_OQ));
}
static inline unsigned v_bits_at_most(vec x, vec y) {
    return (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(x, y, _CMP_LE_OQ));
}

static inline real v_sum(vec x) {
    x = v_add(x, _mm256_permute2f128_ps(x, x, 1));
    x = v_add(x, _mm256_permute_ps(x, 0x4E));
    return _mm256_cvtss_f32(v_add(x, _mm256_permute_ps(x, 0xB1)));
}
static inline real v_least(vec x) {
    x = v_min(x, _mm256_permute2f128_ps(x, x, 1));
    x = v_min(x, _mm256_permute_ps(x, 0x4E));
    return _mm256_cvtss_f32(v_min(x, _mm256_permute_ps(x, 0xB1)));
}
static inline real v_greatest(vec x) {
    x = v_max(x, _mm256_permute2f128_ps(x, x, 1));
    x = v_max(x, _mm256_permute_ps(x, 0x4E));
    return _mm256_cvtss_f32(v_max(x, _mm256_permute_ps(x, 0xB1)));
}

static inline vec v_shift_to_exponent(vec x) {
    return _mm256_castsi256_ps(_mm256_slli_epi32(_mm256_castps_si256(x), 23));
}
ELEMENTARY(v_exp, Sleef_expf8_u10avx2, expf)
ELEMENTARY(v_log, Sleef_logf8_u10avx2, logf)

static inline wide w_set(double x) { return (wide){_mm256_set1_pd(x), _mm256_set1_pd(x)}; }
static inline wide w_load(const double *p) {
    return (wide){_mm256_loadu_pd(p), _mm256_loadu_pd(p + 4)};
}
static inline void w_store(double *p, wide x) {
    _mm256_storeu_pd(p, x.low);
    _mm256_storeu_pd(p + 4, x.high);
}
static inline wide w_add(wide x, wide y) {
    return (wide){_mm256_add_pd(x.low, y.low), _mm256_add_pd(x.high, y.high)};
}
static inline wide w_sub(wide x, wide y) {
    return (wide){_mm256_sub_pd(x.low, y.low), _mm256_sub_pd(x.high, y.high)};
}
static inline wide w_max(wide x, wide y) {
    return (wide){_mm256_max_pd(x.low, y.low), _mm256_max_pd(x.high, y.high)};
}
static inline wide w_fma(wide x, wide y, wide z) {
    return (wide){_mm256_fmadd_pd(x.low, y.low, z.low), _mm256_fmadd_pd(x.high, y.high, z.high)};
}
static inline vec w_narrow(wide x) {
    return _mm256_set_m128(_mm256_cvtpd_ps(x.high), _mm256_cvtpd_ps(x.low));
}
static inline wide v_widen(vec x) {
    return (wide){_mm256_cvtps_pd(_mm256_castps256_ps128(x)),
                  _mm256_cvtps_pd(_mm256_extractf128_ps(x, 1))};
}

/* table[index[k]] in lane k. Single loads beat the gather instruction on most AVX2 CPUs. */
static inline vec v_gather(const real *table, const int32_t *index) {
    return _mm256_setr_ps(table[index[0]], table[index[1]], table[index[2]], table[index[3]],
                          table[index[4]], table[index[5]], table[index[6]], table[index[7]]);
}
/* (the bits of x & keep) | tag */
static inline vec v_tag(vec x, uint32_t keep, uint32_t tag) {
    __m256i kept = _mm256_and_si256(_mm256_castps_si256(x), _mm256_set1_epi32((int)keep));
    return _mm256_castsi256_ps(_mm256_or_si256(kept, _mm256_set1_epi32((int)tag)));
}
/* A whole number as a bit pattern, and a bit pattern as a number */
static inline vec v_number_to_bits(vec x) { return _mm256_castsi256_ps(_mm256_cvttps_epi32(x)); }
static inline vec v_bits_to_number(vec x) { return _mm256_cvtepi32_ps(_mm256_castps_si256(x)); }
