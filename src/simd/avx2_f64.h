/* AVX2 with FMA, double. simd.h describes the vocabulary. */
#include <immintrin.h>

#include "simd/elementary.h"

#define SIMD_NAME(name) name##_avx2_f64
enum { LANES = 4 };
typedef double real;
typedef __m256d vec;
typedef vec wide;

static inline vec v_set(real x) { return _mm256_set1_pd(x); }
static inline vec v_load(const real *p) { return _mm256_loadu_pd(p); }
static inline void v_store(real *p, vec x) { _mm256_storeu_pd(p, x); }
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

static inline vec v_add(vec x, vec y) { return _mm256_add_pd(x, y); }
static inline vec v_sub(vec x, vec y) { return _mm256_sub_pd(x, y); }
static inline vec v_mul(vec x, vec y) { return _mm256_mul_pd(x, y); }
static inline vec v_div(vec x, vec y) { return _mm256_div_pd(x, y); }
static inline vec v_fma(vec x, vec y, vec z) { return _mm256_fmadd_pd(x, y, z); }
static inline vec v_min(vec x, vec y) { return _mm256_min_pd(x, y); }
static inline vec v_max(vec x, vec y) { return _mm256_max_pd(x, y); }
static inline vec v_abs(vec x) { return _mm256_andnot_pd(v_set(-0.0), x); }
static inline vec v_sqrt(vec x) { return _mm256_sqrt_pd(x); }
static inline vec v_if_less(vec x, vec y, vec then, vec otherwise) {
    return _mm256_blendv_pd(otherwise, then, _mm256_cmp_pd(x, y, _CMP_LT_OQ));
}
static inline unsigned v_bits_at_most(vec x, vec y) {
    return (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(x, y, _CMP_LE_OQ));
}

static inline real v_sum(vec x) {
    x = v_add(x, _mm256_permute2f128_pd(x, x, 1));
    return _mm256_cvtsd_f64(v_add(x, _mm256_permute_pd(x, 5)));
}
static inline real v_least(vec x) {
    x = v_min(x, _mm256_permute2f128_pd(x, x, 1));
    return _mm256_cvtsd_f64(v_min(x, _mm256_permute_pd(x, 5)));
}
static inline real v_greatest(vec x) {
    x = v_max(x, _mm256_permute2f128_pd(x, x, 1));
    return _mm256_cvtsd_f64(v_max(x, _mm256_permute_pd(x, 5)));
}

static inline vec v_shift_to_exponent(vec x) {
    return _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(x), 52));
}
ELEMENTARY(v_exp, Sleef_expd4_u10avx2, exp)
ELEMENTARY(v_log, Sleef_logd4_u10avx2, log)

static inline wide w_set(double x) { return v_set(x); }
static inline wide w_load(const double *p) { return v_load(p); }
static inline void w_store(double *p, wide x) { v_store(p, x); }
static inline wide w_add(wide x, wide y) { return v_add(x, y); }
static inline wide w_sub(wide x, wide y) { return v_sub(x, y); }
static inline wide w_max(wide x, wide y) { return v_max(x, y); }
static inline wide w_fma(wide x, wide y, wide z) { return v_fma(x, y, z); }
static inline vec w_narrow(wide x) { return x; }
static inline wide v_widen(vec x) { return x; }

static inline vec v_and(vec x, vec y) { return _mm256_and_pd(x, y); }
static inline vec v_xor(vec x, vec y) { return _mm256_xor_pd(x, y); }
static inline vec v_if_shared(vec x, vec y, vec then, vec otherwise) {
    __m256i none = _mm256_cmpeq_epi64(_mm256_castpd_si256(v_and(x, y)), _mm256_setzero_si256());
    return _mm256_blendv_pd(then, otherwise, _mm256_castsi256_pd(none));
}

/* (the bits of x & keep) | tags[k] in lane k */
static inline vec v_tag_each(vec x, uint64_t keep, const uint64_t *tags) {
    vec kept = _mm256_and_pd(x, _mm256_castsi256_pd(_mm256_set1_epi64x((long long)keep)));
    return _mm256_or_pd(kept, _mm256_castsi256_pd(_mm256_loadu_si256((const __m256i *)tags)));
}
ELEMENTARY(v_expm1, Sleef_expm1d4_u10avx2, expm1)
ELEMENTARY(v_log1p, Sleef_log1pd4_u10avx2, log1p)
