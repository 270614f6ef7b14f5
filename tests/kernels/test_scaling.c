/* The rough scaling kernels against long double. */
#include "harness.h"

DOUBLE_TEST(a_scaling_step) {
    const int rows = (int)now->count, width = (1 + rows % 6) * SCALING_PAD;
    const int64_t entries = (int64_t)rows * width;
    const dense_matrix costs = {guarded_doubles(entries, 0, 1), width, rows, width};
    const double *f = guarded_doubles(rows, -1, 1), *g = guarded_doubles(width, -1, 1);
    float *K = guarded(entries, sizeof(float)), *u = guarded(rows, sizeof(float));
    const scaling_factors v = {width,
                               1.25F,
                               guarded(width, sizeof(float)),
                               guarded(width, sizeof(float)),
                               guarded(width, sizeof(float)),
                               guarded(width, sizeof(float))};
    costs.entry[entries - 1] = INFINITY;
    now->all->scaling->gibbs(&costs, f, g, 3, K);
    for (int64_t k = 0; k < entries; k++) {
        long double wanted = expl(
            fmaxl(3 * ((long double)f[k / width] + g[k % width] - costs.entry[k]), -SCALING_RANGE));
        assert_close(K[k], wanted, 0.06 * wanted);
    }
    for (int j = 0; j < width; j++) {
        v.factor[j] = (float)random_between(0.5, 2);
        v.wanted[j] = v.log_factor[j] = (float)random_between(-1, 1);
    }
    now->all->scaling->row_sums(K, rows, width, v.factor, u);
    now->all->scaling->column_sums(K, rows, width, u, v.sum);
    for (int64_t i = 0; i < rows; i++) {
        long double sum = 0;
        for (int j = 0; j < width; j++)
            sum += (long double)K[i * width + j] * v.factor[j];
        assert_close(u[i], sum, 100 * FLT_EPSILON * sum);
    }
    now->all->scaling->rescale(&v, 0.5F);
    for (int j = 0; j < width; j++) {
        long double sum = 0;
        for (int64_t i = 0; i < rows; i++)
            sum += (long double)K[i * width + j] * u[i];
        assert_close(v.sum[j], sum, 100 * FLT_EPSILON * sum);
        long double moved = (v.wanted[j] + (v.wanted[j] - logl(v.sum[j])) / 1.25) / 2;
        assert_close(v.log_factor[j], moved, 100 * FLT_EPSILON);
        assert_close(v.factor[j], expl(moved), 100 * FLT_EPSILON * expl(moved));
    }
}

int run_scaling_tests(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_scaling_step)};
    return cmocka_run_group_tests_name("scaling", tests, NULL, NULL);
}
