/* Portable C, double. simd.h describes the vocabulary. */

#define SIMD_NAME(name) name##_scalar_f64
enum { LANES = 1 };
typedef double real;
typedef double vec;
typedef double wide;

static inline vec v_set(real x) { return x; }
static inline vec v_load(const real *p) { return *p; }
static inline void v_store(real *p, vec x) { *p = x; }
static inline vec v_load_part(const real *p, int count, real fill) { return count > 0 ? *p : fill; }
static inline void v_store_part(real *p, int count, vec x) {
    if (count > 0)
        *p = x;
}

static inline vec v_add(vec x, vec y) { return x + y; }
static inline vec v_sub(vec x, vec y) { return x - y; }
static inline vec v_mul(vec x, vec y) { return x * y; }
static inline vec v_div(vec x, vec y) { return x / y; }
/* Not fused: without the instruction, fma() is a slow library call. */
static inline vec v_fma(vec x, vec y, vec z) { return x * y + z; }
static inline vec v_min(vec x, vec y) { return x < y ? x : y; }
static inline vec v_max(vec x, vec y) { return x > y ? x : y; }
static inline vec v_abs(vec x) { return fabs(x); }
static inline vec v_sqrt(vec x) { return sqrt(x); }
static inline vec v_if_less(vec x, vec y, vec then, vec otherwise) {
    return x < y ? then : otherwise;
}
static inline unsigned v_bits_at_most(vec x, vec y) { return x <= y; }

static inline real v_sum(vec x) { return x; }
static inline real v_least(vec x) { return x; }
static inline real v_greatest(vec x) { return x; }

static inline vec v_shift_to_exponent(vec x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits <<= 52;
    memcpy(&x, &bits, sizeof bits);
    return x;
}
static inline vec v_exp(vec x) { return exp(x); }
static inline vec v_log(vec x) { return log(x); }

static inline wide w_set(double x) { return v_set(x); }
static inline wide w_load(const double *p) { return v_load(p); }
static inline void w_store(double *p, wide x) { v_store(p, x); }
static inline wide w_add(wide x, wide y) { return v_add(x, y); }
static inline wide w_sub(wide x, wide y) { return v_sub(x, y); }
static inline wide w_max(wide x, wide y) { return v_max(x, y); }
static inline wide w_fma(wide x, wide y, wide z) { return v_fma(x, y, z); }
static inline vec w_narrow(wide x) { return x; }
static inline wide v_widen(vec x) { return x; }

typedef union bit_pattern {
    vec number;
    uint64_t bits;
} bit_pattern;

static inline vec v_and(vec x, vec y) {
    return (bit_pattern){.bits = (bit_pattern){x}.bits & (bit_pattern){y}.bits}.number;
}
static inline vec v_xor(vec x, vec y) {
    return (bit_pattern){.bits = (bit_pattern){x}.bits ^ (bit_pattern){y}.bits}.number;
}
static inline vec v_if_shared(vec x, vec y, vec then, vec otherwise) {
    return (bit_pattern){x}.bits & (bit_pattern){y}.bits ? then : otherwise;
}

/* (the bits of x & keep) | tags[k] in lane k */
static inline vec v_tag_each(vec x, uint64_t keep, const uint64_t *tags) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits = (bits & keep) | *tags;
    memcpy(&x, &bits, sizeof x);
    return x;
}
static inline vec v_expm1(vec x) { return expm1(x); }
static inline vec v_log1p(vec x) { return log1p(x); }
