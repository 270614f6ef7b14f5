/* Portable C, float. simd.h describes the vocabulary. */

#define SIMD_NAME(name) name##_scalar_f32
enum { LANES = 1 };
typedef float real;
typedef float vec;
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
static inline vec v_abs(vec x) { return fabsf(x); }
static inline vec v_sqrt(vec x) { return sqrtf(x); }
static inline vec v_if_less(vec x, vec y, vec then, vec otherwise) {
    return x < y ? then : otherwise;
}
static inline unsigned v_bits_at_most(vec x, vec y) { return x <= y; }

static inline real v_sum(vec x) { return x; }
static inline real v_least(vec x) { return x; }
static inline real v_greatest(vec x) { return x; }

static inline vec v_shift_to_exponent(vec x) {
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits <<= 23;
    memcpy(&x, &bits, sizeof bits);
    return x;
}
static inline vec v_exp(vec x) { return expf(x); }
static inline vec v_log(vec x) { return logf(x); }

static inline wide w_set(double x) { return x; }
static inline wide w_load(const double *p) { return *p; }
static inline void w_store(double *p, wide x) { *p = x; }
static inline wide w_add(wide x, wide y) { return x + y; }
static inline wide w_sub(wide x, wide y) { return x - y; }
static inline wide w_max(wide x, wide y) { return x > y ? x : y; }
static inline wide w_fma(wide x, wide y, wide z) { return x * y + z; }
static inline vec w_narrow(wide x) { return (float)x; }
static inline wide v_widen(vec x) { return x; }

/* table[index[k]] in lane k */
static inline vec v_gather(const real *table, const int32_t *index) { return table[*index]; }
/* (the bits of x & keep) | tag */
static inline vec v_tag(vec x, uint32_t keep, uint32_t tag) {
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits = (bits & keep) | tag;
    memcpy(&x, &bits, sizeof x);
    return x;
}
/* A whole number as a bit pattern, and a bit pattern as a number */
static inline vec v_number_to_bits(vec x) {
    int32_t bits = (int32_t)x;
    memcpy(&x, &bits, sizeof x);
    return x;
}
static inline vec v_bits_to_number(vec x) {
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return (float)bits;
}
