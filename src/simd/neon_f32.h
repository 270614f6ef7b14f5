/* NEON of aarch64, float. simd.h describes the vocabulary. */
#include <arm_neon.h>

#include "simd/elementary.h"

#define SIMD_NAME(name) name##_neon_f32
enum { LANES = 4 };
typedef float real;
typedef float32x4_t vec;
typedef struct {
    float64x2_t low, high;
} wide;

static inline vec v_set(real x) { return vdupq_n_f32(x); }
static inline vec v_load(const real *p) { return vld1q_f32(p); }
static inline void v_store(real *p, vec x) { vst1q_f32(p, x); }
static inline vec v_load_part(const real *p, int count, real fill) {
    return (vec){count > 0 ? p[0] : fill, count > 1 ? p[1] : fill, count > 2 ? p[2] : fill, fill};
}
static inline void v_store_part(real *p, int count, vec x) {
    real lanes[LANES];
    v_store(lanes, x);
    for (int k = 0; k < count; k++)
        p[k] = lanes[k];
}

static inline vec v_add(vec x, vec y) { return vaddq_f32(x, y); }
static inline vec v_sub(vec x, vec y) { return vsubq_f32(x, y); }
static inline vec v_mul(vec x, vec y) { return vmulq_f32(x, y); }
static inline vec v_div(vec x, vec y) { return vdivq_f32(x, y); }
static inline vec v_fma(vec x, vec y, vec z) { return vfmaq_f32(z, x, y); }
/* FMIN returns any NaN, and FMINNM the signalling one that a tagged inf is. So these compare. */
static inline vec v_min(vec x, vec y) { return vbslq_f32(vcltq_f32(x, y), x, y); }
static inline vec v_max(vec x, vec y) { return vbslq_f32(vcgtq_f32(x, y), x, y); }
static inline vec v_abs(vec x) { return vabsq_f32(x); }
static inline vec v_sqrt(vec x) { return vsqrtq_f32(x); }
static inline vec v_if_less(vec x, vec y, vec then, vec otherwise) {
    return vbslq_f32(vcltq_f32(x, y), then, otherwise);
}
static inline unsigned v_bits_at_most(vec x, vec y) {
    return vaddvq_u32(vandq_u32(vcleq_f32(x, y), (uint32x4_t){1, 2, 4, 8}));
}

static inline real v_sum(vec x) { return vaddvq_f32(x); }
static inline real v_least(vec x) {
    x = v_min(x, vextq_f32(x, x, 2));
    return vgetq_lane_f32(v_min(x, vrev64q_f32(x)), 0);
}
static inline real v_greatest(vec x) {
    x = v_max(x, vextq_f32(x, x, 2));
    return vgetq_lane_f32(v_max(x, vrev64q_f32(x)), 0);
}

static inline vec v_shift_to_exponent(vec x) {
    return vreinterpretq_f32_u32(vshlq_n_u32(vreinterpretq_u32_f32(x), 23));
}
ELEMENTARY(v_exp, Sleef_expf4_u10advsimd, expf)
ELEMENTARY(v_log, Sleef_logf4_u10advsimd, logf)

static inline wide w_set(double x) { return (wide){vdupq_n_f64(x), vdupq_n_f64(x)}; }
static inline wide w_load(const double *p) { return (wide){vld1q_f64(p), vld1q_f64(p + 2)}; }
static inline void w_store(double *p, wide x) {
    vst1q_f64(p, x.low);
    vst1q_f64(p + 2, x.high);
}
static inline wide w_add(wide x, wide y) {
    return (wide){vaddq_f64(x.low, y.low), vaddq_f64(x.high, y.high)};
}
static inline wide w_sub(wide x, wide y) {
    return (wide){vsubq_f64(x.low, y.low), vsubq_f64(x.high, y.high)};
}
static inline wide w_max(wide x, wide y) {
    return (wide){vbslq_f64(vcgtq_f64(x.low, y.low), x.low, y.low),
                  vbslq_f64(vcgtq_f64(x.high, y.high), x.high, y.high)};
}
static inline wide w_fma(wide x, wide y, wide z) {
    return (wide){vfmaq_f64(z.low, x.low, y.low), vfmaq_f64(z.high, x.high, y.high)};
}
static inline vec w_narrow(wide x) { return vcvt_high_f32_f64(vcvt_f32_f64(x.low), x.high); }
static inline wide v_widen(vec x) {
    return (wide){vcvt_f64_f32(vget_low_f32(x)), vcvt_high_f64_f32(x)};
}

/* table[index[k]] in lane k */
static inline vec v_gather(const real *table, const int32_t *index) {
    return (vec){table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
}
/* (the bits of x & keep) | tag */
static inline vec v_tag(vec x, uint32_t keep, uint32_t tag) {
    uint32x4_t kept = vandq_u32(vreinterpretq_u32_f32(x), vdupq_n_u32(keep));
    return vreinterpretq_f32_u32(vorrq_u32(kept, vdupq_n_u32(tag)));
}
/* A whole number as a bit pattern, and a bit pattern as a number */
static inline vec v_number_to_bits(vec x) { return vreinterpretq_f32_s32(vcvtq_s32_f32(x)); }
static inline vec v_bits_to_number(vec x) { return vcvtq_f32_s32(vreinterpretq_s32_f32(x)); }
