/* The kernels of blurred plans against long double. */
#include "harness.h"

static double epsilon_of(const trial *now) {
    return now->precision == IBPUOT_F32 ? FLT_EPSILON : DBL_EPSILON;
}

/* In the trial's precision. `copy` gets the same values. */
static void *random_entries(const trial *now, int64_t count, long double *copy) {
    void *entries = guarded(count, now->precision == IBPUOT_F32 ? sizeof(float) : sizeof(double));
    for (int64_t k = 0; k < count; k++) {
        const double value = k % 5 == 2 ? 0 : random_between(0, 1);
        copy[k] = now->precision == IBPUOT_F32 ? (((float *)entries)[k] = (float)value)
                                               : (((double *)entries)[k] = value);
    }
    return entries;
}

enum { PADDED = LONGEST + SWEEP_PAD, ROWS = 7 };

BOTH_PRECISIONS_TEST(sums_and_prices) {
    const blur_kernels *kernel = now->all->blur[now->precision];
    const int64_t padded = sweep_padded(now->count);
    long double x[PADDED] = {0}, y[PADDED] = {0}, plain = 0, product = 0, paid = 0;
    const void *first = random_entries(now, padded, x), *second = random_entries(now, padded, y);
    double *cost = guarded_doubles(now->count, -1, 1);
    for (int64_t j = 0; j < padded; j++) {
        plain += x[j];
        product += x[j] * y[j];
        if (j < now->count && x[j] == 0)
            cost[j] = INFINITY;
        else if (j < now->count)
            paid += x[j] * cost[j];
    }
    const long double tolerance = PADDED * epsilon_of(now) * plain;
    assert_close(kernel->sum(first, NULL, padded), plain, tolerance);
    assert_close(kernel->sum(first, second, padded), product, tolerance);
    assert_close(kernel->price(first, cost, now->count), paid, tolerance);
}

BOTH_PRECISIONS_TEST(rows_are_spread) {
    const int64_t padded = sweep_padded(now->count), rows = 1 + now->count % ROWS;
    long double copy[ROWS * PADDED] = {0};
    const void *entries = random_entries(now, rows * padded, copy);
    const double *weight = guarded_doubles(rows, -1, 1), factor = 1e100;
    double *to = guarded_doubles(padded, factor, factor);
    now->all->blur[now->precision]->spread(entries, padded, rows, weight, factor, padded, to);
    for (int64_t j = 0; j < padded; j++) {
        long double wanted = 1;
        for (int64_t r = 0; r < rows; r++)
            wanted += weight[r] * copy[r * padded + j];
        assert_close(to[j] / factor, wanted, 4 * ROWS * epsilon_of(now));
    }
}

BOTH_PRECISIONS_TEST(keys_above_a_floor_are_found_in_order) {
    double *cost = guarded_doubles(now->count, 0, 1),
           *light = guarded_doubles(now->count, 1e6, 1e6 + 1);
    const key_row row = {cost,  guarded_doubles(now->count, 1e6, 1e6 + 1),
                         light, guarded_doubles(now->count, 0, 1),
                         3,     {-1e6, 0.2 - 1e6}};
    for (int64_t j = 3; j < now->count; j += 7) {
        cost[j] = INFINITY;
        light[j - 1] = -INFINITY;
    }
    for (int64_t first = 0; first <= now->count; first++) {
        int64_t j = first;
        while (j < now->count &&
               fmaxl(row.column[j] - 1e6L, light[j] + 0.2L - 1e6L) - 3 * cost[j] + row.noise[j] <
                   0.8)
            j++;
        assert_int_equal(now->all->blur[now->precision]->next_above(&row, first, now->count, 0.8),
                         j);
    }
}

static float *random_floats(int64_t count, double low, double high) {
    float *values = guarded(count, sizeof(float));
    for (int64_t k = 0; k < count; k++)
        values[k] = (float)random_between(low, high);
    return values;
}

/* The count is the dimension. The terms have few digits, so that floats hold their sums. */
DOUBLE_TEST(gaussians_are_within_their_error) {
    const int64_t dim = now->count, width = (int64_t)3 * GAUSSIAN_TILE;
    float *tiles = random_floats(width * dim, -3, 3), *column = random_floats(width, -4, 4);
    gaussian_panel panel = {.dim = dim,
                            .left = GAUSSIAN_TILE,
                            .right = width,
                            .stride = width,
                            .tiles = tiles,
                            .column = column,
                            .entries = guarded(GAUSSIAN_PANEL * width, sizeof(float))};
    for (int64_t k = 0; k < width * dim; k++)
        tiles[k] = roundf(tiles[k]) / 8;
    for (int64_t j = 0; j < width; j++)
        column[j] = j % 9 == 0 ? -INFINITY : roundf(1024 * column[j]) / 1024;
    for (int r = 0; r < GAUSSIAN_PANEL; r++) {
        float *x = random_floats(dim, -2, 2);
        for (int64_t k = 0; k < dim; k++)
            x[k] = roundf(x[k]);
        panel.x[r] = x;
        panel.shift[r] = (float[]){0, -80, 80, 500}[r];
    }
    double sum[GAUSSIAN_PANEL] = {1, 0, 0, 0};
    now->all->gaussian->fill(&panel, sum);
    for (int r = 0; r < GAUSSIAN_PANEL - 1; r++) {
        long double total = r == 0;
        for (int64_t j = panel.left; j < width; j++) {
            long double exponent = (long double)panel.shift[r] + column[j];
            for (int64_t k = 0; k < dim; k++)
                exponent +=
                    panel.x[r][k] *
                    tiles[(j - j % GAUSSIAN_TILE) * dim + k * GAUSSIAN_TILE + j % GAUSSIAN_TILE];
            assert_close(panel.entries[r * width + j], exp2l(exponent),
                         GAUSSIAN_ERROR * exp2l(exponent));
            total += exp2l(exponent);
        }
        assert_close(sum[r], total, 2 * GAUSSIAN_ERROR * total);
        assert_true(isnan(panel.entries[r * width + GAUSSIAN_TILE - 1]));
    }
    assert_true(sum[GAUSSIAN_PANEL - 1] > 1e38); /* an overflow must show */
}

int run_blur_tests(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(sums_and_prices),
                                       cmocka_unit_test(rows_are_spread),
                                       cmocka_unit_test(keys_above_a_floor_are_found_in_order),
                                       cmocka_unit_test(gaussians_are_within_their_error)};
    return cmocka_run_group_tests_name("blur", tests, NULL, NULL);
}
