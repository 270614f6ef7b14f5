/* The sweep kernels against long double. */
#include "rows.h"

static void assert_padded(const trial *now, const void *array) {
    for (int64_t j = now->count; j < sweep_padded(now->count); j++)
        assert_close(element(now, array, j), 0, 0);
}

BOTH_PRECISIONS_TEST(exponentials) {
    for (int has_base = 0; has_base < 2; has_base++) {
        log_row row = random_row(now, has_base);
        void *to = guarded(sweep_padded(now->count), kernel(now)->element_size);
        kernel(now)->exponentiate(&row, now->count, to);
        for (int64_t j = 0; j < now->count; j++) {
            long double x = fmaxl(exponent(&row, j), -2000), wanted = expl(x);
            long double error = epsilon(now) * (2 + fabsl(x)) + DBL_EPSILON * TERM_SIZE;
            assert_close(element(now, to, j), wanted,
                         error * wanted + (now->precision == IBPUOT_F64 ? DBL_MIN : FLT_MIN));
        }
        assert_padded(now, to);
    }
}

BOTH_PRECISIONS_TEST(exponentials_over_their_whole_range) {
    const double reach = now->precision == IBPUOT_F64 ? 708 : 87;
    const double odd[] = {-INFINITY, -1e30, -1.1 * reach, 1.1 * reach, 1e30, INFINITY, NAN};
    double *x = guarded_doubles(now->count, -reach, reach);
    for (int64_t j = 0; j < now->count; j++)
        x[j] = j % 9 == 8 ? odd[j / 9 % 7] : (float)x[j];
    log_row row = {guarded_doubles(now->count, 0, 0), x, NULL, 1, 0};
    void *to = guarded(sweep_padded(now->count), kernel(now)->element_size);
    kernel(now)->exponentiate(&row, now->count, to);
    for (int64_t j = 0; j < now->count; j++) {
        long double wanted = x[j] > reach ? INFINITY : x[j] < -reach ? 0 : expl(x[j]);
        if (isnan(x[j]))
            assert_true(isnan(element(now, to, j)));
        else if (wanted == 0)
            assert_close(element(now, to, j), 0, now->precision == IBPUOT_F64 ? DBL_MIN : FLT_MIN);
        else
            assert_close(element(now, to, j), wanted, 2 * epsilon(now) * wanted);
    }
}

BOTH_PRECISIONS_TEST(peaks) {
    for (int has_base = 0; has_base < 2; has_base++) {
        log_row row = random_row(now, has_base);
        double *cost = (double *)row.cost;
        for (int64_t k = 0; k < now->count; k += 1 + now->count / 8) {
            cost[now->count - 1 - k] = 9 - 0.1 * (double)k;
            cost[k / 2] = k % 2 ? NAN : cost[k / 2];
            long double wanted = -INFINITY;
            for (int64_t j = 0; j < now->count; j++)
                wanted = fmaxl(wanted, exponent(&row, j) - row.shift);
            assert_close(kernel(now)->peak(&row, now->count), wanted, DBL_EPSILON * TERM_SIZE);
        }
    }
}

BOTH_PRECISIONS_TEST(a_shift_by_the_peak_cancels_exactly) {
    log_row row = {guarded_doubles(now->count, 1e30, 2e30), guarded_doubles(now->count, 0, 1e30),
                   guarded_doubles(now->count, 0, 1e20), 3.3, 0};
    row.shift = -kernel(now)->peak(&row, now->count);
    void *to = guarded(sweep_padded(now->count), kernel(now)->element_size);
    kernel(now)->exponentiate(&row, now->count, to);
    long double total = 0;
    for (int64_t j = 0; j < now->count; j++)
        total += element(now, to, j);
    assert_close(total, 1, 0);
}

BOTH_PRECISIONS_TEST(blends) {
    log_row term = random_row(now, 0);
    double *logs = guarded_doubles(now->count, -10, 10);
    long double wanted[LONGEST];
    for (int64_t j = 0; j < now->count; j++) {
        logs[j] += j / 16 % 2 ? 50 : 0; /* whole vectors that change nothing */
        long double x = exponent(&term, j), y = logs[j], top = fmaxl(x, y);
        wanted[j] = top + logl(expl(x - top) + expl(y - top));
    }
    kernel(now)->blend(&term, now->count, logs);
    for (int64_t j = 0; j < now->count; j++)
        assert_close(logs[j], wanted[j],
                     2 * epsilon(now) + 2 * DBL_EPSILON * (TERM_SIZE + fabsl(wanted[j])));
}

enum { MOST_ROWS = 10, MOST_COLUMNS = 3 * SWEEP_PAD };

/* The count picks the shape: all mixes of panels, single rows, tiles and gaps between rows. */
static block_pass random_blocks(const trial *now) {
    int64_t k = now->count, columns = (1 + k % 3) * SWEEP_PAD, stride = columns + k % 2;
    block_pass blocks = {.columns = columns,
                         .tile = (1 + k / 3 % 4) * SWEEP_PAD,
                         .stride = stride,
                         .rows = k % MOST_ROWS,
                         .held_rows = k / 7 % MOST_ROWS};
    blocks.entries = random_elements(now, blocks.rows ? blocks.rows * stride - k % 2 : 0);
    blocks.held = random_elements(now, blocks.held_rows ? blocks.held_rows * stride - k % 2 : 0);
    blocks.column_weight = random_elements(now, columns);
    blocks.column_sum = random_elements(now, columns);
    blocks.row_sum = guarded(blocks.rows, sizeof(double));
    blocks.held_weight = guarded_doubles(blocks.held_rows, 0, 1);
    return blocks;
}

static long double wanted_entry(const trial *now, const block_pass *blocks, int64_t at) {
    long double decay = blocks->decay ? element(now, blocks->decay, at) : 1;
    return blocks->power > 0 ? powl(decay, blocks->power)
                             : decay * element(now, blocks->entries, at);
}

static void check_pass(const trial *now, const block_pass *blocks) {
    long double entries[MOST_ROWS][MOST_COLUMNS] = {0}, column_sum[MOST_COLUMNS] = {0};
    for (int64_t j = 0; j < blocks->columns; j++) {
        column_sum[j] = element(now, blocks->column_sum, j);
        for (int64_t r = 0, at = j; r < blocks->held_rows; r++, at += blocks->stride)
            column_sum[j] += blocks->held_weight[r] * element(now, blocks->held, at);
        for (int64_t r = 0, at = j; r < blocks->rows; r++, at += blocks->stride)
            entries[r][j] = wanted_entry(now, blocks, at);
    }
    kernel(now)->pass(blocks);
    for (int64_t j = 0; j < blocks->columns; j++)
        assert_close(element(now, blocks->column_sum, j), column_sum[j],
                     MOST_ROWS * epsilon(now) * column_sum[j]);
    /* A power has a rounding error for each factor, and may underflow. */
    long double products = blocks->power > 0 ? blocks->power : 1;
    long double tiny = blocks->power > 0 ? 2 * FLT_MIN : 0;
    for (int64_t r = 0; r < blocks->rows; r++) {
        long double row_sum = 0;
        for (int64_t j = 0; j < blocks->columns; j++) {
            long double entry = element(now, blocks->entries, r * blocks->stride + j);
            assert_close(entry, entries[r][j], products * epsilon(now) * entries[r][j] + tiny);
            row_sum += entries[r][j] * element(now, blocks->column_weight, j);
        }
        assert_close(blocks->row_sum[r], row_sum,
                     (MOST_COLUMNS + blocks->power) * epsilon(now) * row_sum + MOST_COLUMNS * tiny);
    }
}

BOTH_PRECISIONS_TEST(passes) {
    block_pass blocks = random_blocks(now);
    check_pass(now, &blocks);
    int64_t gap = blocks.stride - blocks.columns;
    blocks.decay = random_elements(now, blocks.rows ? blocks.rows * blocks.stride - gap : 0);
    check_pass(now, &blocks);
    blocks.power = (unsigned)now->count;
    check_pass(now, &blocks);
}

BOTH_PRECISIONS_TEST(narrowing_and_adding) {
    int64_t padded = sweep_padded(now->count);
    const double *from = guarded_doubles(now->count, 1, 2);
    void *narrowed = guarded(padded, kernel(now)->element_size);
    kernel(now)->narrow(from, now->count, narrowed);
    assert_padded(now, narrowed);
    double *total = guarded_doubles(padded, 1e-100, 1e-100);
    kernel(now)->add_scaled(narrowed, 3e-100, padded, total);
    for (int64_t j = 0; j < now->count; j++) {
        assert_close(element(now, narrowed, j), from[j], epsilon(now) / 2);
        assert_close(total[j], 1e-100 + 3e-100 * element(now, narrowed, j), 1e-114);
    }
}

int run_sweep_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exponentials),
        cmocka_unit_test(exponentials_over_their_whole_range),
        cmocka_unit_test(peaks),
        cmocka_unit_test(a_shift_by_the_peak_cancels_exactly),
        cmocka_unit_test(blends),
        cmocka_unit_test(passes),
        cmocka_unit_test(narrowing_and_adding),
    };
    return cmocka_run_group_tests_name("sweep", tests, NULL, NULL);
}
