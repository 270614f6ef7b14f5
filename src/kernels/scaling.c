#include "kernels/scaling.h"

#include "simd/simd.h"

static inline vec clamped(vec x) {
    return v_min(v_max(x, v_set(-SCALING_RANGE)), v_set(SCALING_RANGE));
}

/* A float's bits are nearly its logarithm to base 2 (Schraudolph, 1999). */
static inline vec rough_exp(vec x) {
    const float log2_e = 1.44269504F, centred_bias = 126.957F;
    return v_number_to_bits(
        v_fma(clamped(x), v_set(log2_e * 0x1p23F), v_set(centred_bias * 0x1p23F)));
}

static void gibbs(const dense_matrix *given, const double *f, const double *g, double sharpness,
                  float *K) {
    const dense_matrix costs = *given;
    for (int64_t i = 0; i < costs.rows; i++) {
        const double *row = costs.entry + i * costs.stride;
        const wide own = w_set(sharpness * f[i]);
        for (int j = 0; j < costs.width; j += LANES) {
            wide exponent = w_fma(w_sub(w_load(g + j), w_load(row + j)), w_set(sharpness), own);
            v_store(K + i * costs.width + j, rough_exp(w_narrow(exponent)));
        }
    }
}

/* Rows, or vectors of columns, that are summed together to hide the latency of each */
enum { GROUP = 4 };

static inline void sum_rows(const float *K, int rows, int64_t width, const float *v, float *sum) {
    vec total[GROUP];
    for (int r = 0; r < rows; r++)
        total[r] = v_set(0);
    for (int j = 0; j < width; j += LANES)
        for (int r = 0; r < rows; r++)
            total[r] = v_fma(v_load(K + r * width + j), v_load(v + j), total[r]);
    for (int r = 0; r < rows; r++)
        sum[r] = v_sum(total[r]);
}

static void row_sums(const float *K, int rows, int width, const float *v, float *sum) {
    int64_t i = 0;
    for (; i + GROUP <= rows; i += GROUP)
        sum_rows(K + i * width, GROUP, width, v, sum + i);
    for (; i < rows; i++)
        sum_rows(K + i * width, 1, width, v, sum + i);
}

static inline void sum_columns(const float *K, int rows, int64_t width, int vectors, const float *u,
                               float *sum) {
    vec total[GROUP];
    for (int k = 0; k < vectors; k++)
        total[k] = v_set(0);
    for (int i = 0; i < rows; i++)
        for (int64_t k = 0; k < vectors; k++)
            total[k] = v_fma(v_load(K + i * width + k * LANES), v_set(u[i]), total[k]);
    for (int64_t k = 0; k < vectors; k++)
        v_store(sum + k * LANES, total[k]);
}

static void column_sums(const float *K, int rows, int width, const float *u, float *sum) {
    int j = 0;
    for (; j + GROUP * LANES <= width; j += GROUP * LANES)
        sum_columns(K + j, rows, width, GROUP, u, sum + j);
    for (; j < width; j += LANES)
        sum_columns(K + j, rows, width, 1, u, sum + j);
}

static void rescale(const scaling_factors *given, float step) {
    const scaling_factors side = *given;
    for (int k = 0; k < side.count; k += LANES) {
        vec old = v_load(side.log_factor + k);
        vec goal = v_mul(v_sub(v_load(side.wanted + k), v_log(v_load(side.sum + k))),
                         v_set(1 / side.stiffness));
        vec moved = clamped(v_fma(v_sub(goal, old), v_set(step), old));
        v_store(side.log_factor + k, moved);
        v_store(side.factor + k, v_exp(moved));
    }
}

const scaling_kernels SIMD_NAME(scaling_kernels) = {gibbs, row_sums, column_sums, rescale};
