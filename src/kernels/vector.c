#include "kernels/vector.h"

#include "simd/simd.h"

static inline void apply(vec (*function)(vec), const double *from, int64_t count, double *to) {
    int64_t k = 0;
    for (; k + LANES <= count; k += LANES)
        v_store(to + k, function(v_load(from + k)));
    int rest = (int)(count - k);
    if (rest > 0)
        v_store_part(to + k, rest, function(v_load_part(from + k, rest, 1)));
}

static void exp_all(const double *from, int64_t count, double *to) {
    apply(v_exp, from, count, to);
}
static void log_all(const double *from, int64_t count, double *to) {
    apply(v_log, from, count, to);
}
static void expm1_all(const double *from, int64_t count, double *to) {
    apply(v_expm1, from, count, to);
}
static void log1p_all(const double *from, int64_t count, double *to) {
    apply(v_log1p, from, count, to);
}

const vector_kernels SIMD_NAME(vector_kernels) = {exp_all, log_all, expm1_all, log1p_all};
