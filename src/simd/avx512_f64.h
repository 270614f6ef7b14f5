/* AVX-512F, double. simd.h describes the vocabulary. */
#include <immintrin.h>

#include "simd/elementary.h"

#define SIMD_NAME(name) name##_avx512_f64
enum { LANES = 8 };
typedef double real;
typedef __m512d vec;
typedef vec wide;

static inline vec v_set(real x) { return _mm512_set1_pd(x); }
static inline vec v_load(const real *p) { return _mm512_loadu_pd(p); }
static inline void v_store(real *p, vec x) { _mm512_storeu_pd(p, x); }
static inline vec v_load_part(const real *p, int count, real fill) {
    return _mm512_mask_loadu_pd(v_set(fill), (__mmask8)((1U << count) - 1), p);
}
static inline void v_store_part(real *p, int count, vec x) {
    _mm512_mask_storeu_pd(p, (__mmask8)((1U << count) - 1), x);
}

static inline vec v_add(vec x, vec y) { return _mm512_add_pd(x, y); }
static inline vec v_sub(vec x, vec y) { return _mm512_sub_pd(x, y); }
static inline vec v_mul(vec x, vec y) { return _mm512_mul_pd(x, y); }
static inline vec v_div(vec x, vec y) { return _mm512_div_pd(x, y); }
static inline vec v_fma(vec x, vec y, vec z) { return _mm512_fmadd_pd(x, y, z); }
static inline vec v_min(vec x, vec y) { return _mm512_min_pd(x, y); }
static inline vec v_max(vec x, vec y) { return _mm512_max_pd(x, y); }
static inline vec v_abs(vec x) { return _mm512_abs_pd(x); }
static inline vec v_sqrt(vec x) { return _mm512_sqrt_pd(x); }
static inline vec v_if_less(vec x, vec y, vec then, vec otherwise) {
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(x, y, _CMP_LT_OQ), otherwise, then);
}
static inline unsigned v_bits_at_most(vec x, vec y) { return _mm512_cmp_pd_mask(x, y, _CMP_LE_OQ); }

static inline real v_sum(vec x) { return _mm512_reduce_add_pd(x); }
static inline real v_least(vec x) { return _mm512_reduce_min_pd(x); }
static inline real v_greatest(vec x) { return _mm512_reduce_max_pd(x); }

static inline vec v_shift_to_exponent(vec x) {
    return _mm512_castsi512_pd(_mm512_slli_epi64(_mm512_castpd_si512(x), 52));
}
ELEMENTARY(v_exp, Sleef_expd8_u10avx512f, exp)
ELEMENTARY(v_log, Sleef_logd8_u10avx512f, log)

static inline wide w_set(double x) { return v_set(x); }
static inline wide w_load(const double *p) { return v_load(p); }
static inline void w_store(double *p, wide x) { v_store(p, x); }
static inline wide w_add(wide x, wide y) { return v_add(x, y); }
static inline wide w_sub(wide x, wide y) { return v_sub(x, y); }
static inline wide w_max(wide x, wide y) { return v_max(x, y); }
static inline wide w_fma(wide x, wide y, wide z) { return v_fma(x, y, z); }
static inline vec w_narrow(wide x) { return x; }
static inline wide v_widen(vec x) { return x; }

static inline vec v_and(vec x, vec y) {
    return _mm512_castsi512_pd(_mm512_and_si512(_mm512_castpd_si512(x), _mm512_castpd_si512(y)));
}
static inline vec v_xor(vec x, vec y) {
    return _mm512_castsi512_pd(_mm512_xor_si512(_mm512_castpd_si512(x), _mm512_castpd_si512(y)));
}
static inline vec v_if_shared(vec x, vec y, vec then, vec otherwise) {
    return _mm512_mask_blend_pd(
        _mm512_test_epi64_mask(_mm512_castpd_si512(x), _mm512_castpd_si512(y)), otherwise, then);
}

/* (the bits of x & keep) | tags[k] in lane k */
static inline vec v_tag_each(vec x, uint64_t keep, const uint64_t *tags) {
    __m512i kept = _mm512_and_si512(_mm512_castpd_si512(x), _mm512_set1_epi64((long long)keep));
    return _mm512_castsi512_pd(_mm512_or_si512(kept, _mm512_loadu_si512(tags)));
}
ELEMENTARY(v_expm1, Sleef_expm1d8_u10avx512f, expm1)
ELEMENTARY(v_log1p, Sleef_log1pd8_u10avx512f, log1p)
