/* NEON of aarch64, double. simd.h describes the vocabulary. */
#include <arm_neon.h>

#include "simd/elementary.h"

#define SIMD_NAME(name) name##_neon_f64
enum { LANES = 2 };
typedef double real;
typedef float64x2_t vec;
typedef vec wide;

static inline vec v_set(real x) { return vdupq_n_f64(x); }
static inline vec v_load(const real *p) { return vld1q_f64(p); }
static inline void v_store(real *p, vec x) { vst1q_f64(p, x); }
static inline vec v_load_part(const real *p, int count, real fill) {
    return vsetq_lane_f64(count > 0 ? *p : fill, v_set(fill), 0);
}
static inline void v_store_part(real *p, int count, vec x) {
    if (count > 0)
        *p = vgetq_lane_f64(x, 0);
}

static inline vec v_add(vec x, vec y) { return vaddq_f64(x, y); }
static inline vec v_sub(vec x, vec y) { return vsubq_f64(x, y); }
static inline vec v_mul(vec x, vec y) { return vmulq_f64(x, y); }
static inline vec v_div(vec x, vec y) { return vdivq_f64(x, y); }
static inline vec v_fma(vec x, vec y, vec z) { return vfmaq_f64(z, x, y); }
/* FMIN returns any NaN, and FMINNM the signalling one that a tagged inf is. So these compare. */
static inline vec v_min(vec x, vec y) { return vbslq_f64(vcltq_f64(x, y), x, y); }
static inline vec v_max(vec x, vec y) { return vbslq_f64(vcgtq_f64(x, y), x, y); }
static inline vec v_abs(vec x) { return vabsq_f64(x); }
static inline vec v_sqrt(vec x) { return vsqrtq_f64(x); }
static inline vec v_if_less(vec x, vec y, vec then, vec otherwise) {
    return vbslq_f64(vcltq_f64(x, y), then, otherwise);
}
static inline unsigned v_bits_at_most(vec x, vec y) {
    return (unsigned)vaddvq_u64(vandq_u64(vcleq_f64(x, y), (uint64x2_t){1, 2}));
}

static inline real v_sum(vec x) { return vaddvq_f64(x); }
static inline real v_least(vec x) { return vgetq_lane_f64(v_min(x, vextq_f64(x, x, 1)), 0); }
static inline real v_greatest(vec x) { return vgetq_lane_f64(v_max(x, vextq_f64(x, x, 1)), 0); }

static inline vec v_shift_to_exponent(vec x) {
    return vreinterpretq_f64_u64(vshlq_n_u64(vreinterpretq_u64_f64(x), 52));
}
ELEMENTARY(v_exp, Sleef_expd2_u10advsimd, exp)
ELEMENTARY(v_log, Sleef_logd2_u10advsimd, log)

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
    return vreinterpretq_f64_u64(vandq_u64(vreinterpretq_u64_f64(x), vreinterpretq_u64_f64(y)));
}
static inline vec v_xor(vec x, vec y) {
    return vreinterpretq_f64_u64(veorq_u64(vreinterpretq_u64_f64(x), vreinterpretq_u64_f64(y)));
}
static inline vec v_if_shared(vec x, vec y, vec then, vec otherwise) {
    return vbslq_f64(vtstq_u64(vreinterpretq_u64_f64(x), vreinterpretq_u64_f64(y)), then,
                     otherwise);
}

/* (the bits of x & keep) | tags[k] in lane k */
static inline vec v_tag_each(vec x, uint64_t keep, const uint64_t *tags) {
    uint64x2_t kept = vandq_u64(vreinterpretq_u64_f64(x), vdupq_n_u64(keep));
    return vreinterpretq_f64_u64(vorrq_u64(kept, vld1q_u64(tags)));
}
ELEMENTARY(v_expm1, Sleef_expm1d2_u10advsimd, expm1)
ELEMENTARY(v_log1p, Sleef_log1pd2_u10advsimd, log1p)
