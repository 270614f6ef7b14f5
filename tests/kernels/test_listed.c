/* The kernels of listed entries against long double. */
#include "kernels/listed.h"
#include "rows.h"

static const listed_kernels *listed(const trial *now) { return kernel(now)->listed; }

static int64_t vectors_in(const trial *now, int64_t length) {
    return (length + listed(now)->lanes - 1) / listed(now)->lanes;
}

/* The same trial with a row that is long enough for several batches of vectors. */
static trial lengthened(const trial *now) {
    return (trial){now->all, now->precision, now->count % 10 == 3 ? 19 * now->count : now->count};
}

static int is_sifted_in(const row_sieve *sieve, int64_t j) {
    long double x = exponent(&sieve->entries, j);
    return x >= 0 || x + sieve->row_mark >= sieve->column_mark[j] ||
           (sieve->ratio && exponent(sieve->ratio, j) >= sieve->entries.base[j]);
}

BOTH_PRECISIONS_TEST(sieves) {
    trial row = lengthened(now);
    int64_t lanes = listed(now)->lanes, vectors = vectors_in(now, row.count);
    for (int kind = 0; kind < 3; kind++) {
        row_sieve sieve = {random_row(&row, kind > 0), 1,
                           guarded_doubles(sweep_padded(row.count), -8, 40), NULL};
        sieve.entries.shift -= 10;
        log_row ratio = {sieve.entries.cost, guarded_doubles(row.count, -60, 5), NULL, 1, 10};
        sieve.ratio = kind == 2 ? &ratio : NULL;
        int32_t *column = guarded(vectors, sizeof *column);
        int64_t count = listed(now)->sift(&sieve, row.count, column), wanted = 0;
        for (int64_t first = 0; first < row.count; first += lanes) {
            int passes = 0;
            for (int64_t j = first; j < first + lanes && j < row.count; j++)
                passes |= is_sifted_in(&sieve, j);
            if (passes)
                assert_int_equal(column[wanted++], first);
        }
        assert_int_equal(count, wanted);
    }
}

enum { ROWS = 5 };

/* Rows that keep from none to all of their vectors. */
typedef struct random_lists {
    listed_rows block;
    int64_t entries;
    int32_t *row_of, *column_of; /* for each packed entry */
} random_lists;

static random_lists lists_for(const trial *now, int64_t length) {
    int64_t lanes = listed(now)->lanes, vectors = vectors_in(now, length), total = 0;
    int32_t *count = guarded(ROWS, sizeof *count), *drawn = guarded(ROWS * vectors, sizeof *drawn);
    for (int r = 0; r < ROWS; r++) {
        double share = (double)((r + length) % ROWS) / (ROWS - 1);
        count[r] = 0;
        for (int64_t k = 0; k < vectors; k++)
            if (random_between(0, 1) < share)
                drawn[total++] = (int32_t)(k * lanes), count[r]++;
    }
    int32_t *column = guarded(total, sizeof *column);
    random_lists made = {{ROWS, count, column, random_elements(now, total * lanes)},
                         total * lanes,
                         guarded(total * lanes, sizeof(int32_t)),
                         guarded(total * lanes, sizeof(int32_t))};
    for (int64_t r = 0, k = 0; r < ROWS; r++)
        for (int64_t end = k + count[r]; k < end; k++)
            for (int64_t lane = 0; lane < lanes; lane++) {
                column[k] = drawn[k];
                made.row_of[k * lanes + lane] = (int32_t)r;
                made.column_of[k * lanes + lane] = (int32_t)(drawn[k] + lane);
            }
    return made;
}

static long double *widened(const trial *now, const void *array, int64_t count) {
    long double *copy = test_calloc((size_t)count + 1, sizeof *copy);
    for (int64_t k = 0; k < count; k++)
        copy[k] = element(now, array, k);
    return copy;
}

BOTH_PRECISIONS_TEST(sums_of_rows) {
    random_lists made = lists_for(now, now->count);
    const void *weight = random_elements(now, sweep_padded(now->count));
    for (int decays = 0; decays < 2; decays++) {
        const void *decay = decays ? random_elements(now, made.entries) : NULL;
        long double *before = widened(now, made.block.entries, made.entries), wanted[ROWS] = {0};
        double *row_sum = guarded(ROWS, sizeof *row_sum);
        listed(now)->sum(&made.block, decay, weight, row_sum);
        for (int64_t k = 0; k < made.entries; k++) {
            long double entry = before[k] * (decay ? element(now, decay, k) : 1);
            assert_close(element(now, made.block.entries, k), entry, epsilon(now) * entry);
            wanted[made.row_of[k]] += entry * element(now, weight, made.column_of[k]);
        }
        for (int r = 0; r < ROWS; r++)
            assert_close(row_sum[r], wanted[r], LONGEST * epsilon(now) * wanted[r]);
        test_free(before);
    }
}

BOTH_PRECISIONS_TEST(sums_of_columns) {
    random_lists made = lists_for(now, now->count);
    int64_t padded = sweep_padded(now->count);
    void *column_sum = random_elements(now, padded);
    const double *weight = guarded_doubles(ROWS, 0, 1);
    long double *wanted = widened(now, column_sum, padded);
    for (int64_t k = 0; k < made.entries; k++)
        wanted[made.column_of[k]] += weight[made.row_of[k]] * element(now, made.block.entries, k);
    listed(now)->spread(&made.block, weight, column_sum);
    for (int64_t j = 0; j < padded; j++)
        assert_close(element(now, column_sum, j), wanted[j], ROWS * epsilon(now) * wanted[j]);
    test_free(wanted);
}

BOTH_PRECISIONS_TEST(gains_grow_and_entries_follow) {
    int64_t length = lengthened(now).count;
    random_lists made = lists_for(now, length);
    double *cost = guarded_doubles(made.entries, 0, 1);
    for (int64_t k = 0; k < made.entries; k++)
        cost[k] += k / 16 % 3 == 1 ? 9 : k % 11 == 0 ? INFINITY : 0;
    gain_rows block = {made.block,
                       cost,
                       guarded_doubles(made.entries, 0, 5),
                       guarded_doubles(sweep_padded(length), 0, 5),
                       guarded_doubles(ROWS, -5, 5),
                       20,
                       guarded(made.entries, kernel(now)->element_size)};
    listed(now)->set_ones(made.entries / listed(now)->lanes, block.gain);
    long double *before = widened(now, made.block.entries, made.entries);
    listed(now)->grow(&block);
    listed(now)->grow(&block);
    for (int64_t k = 0; k < made.entries; k++) {
        long double gain = 1 + 2 * expl(block.column[made.column_of[k]] - 20.0L * cost[k] -
                                        block.base[k] + block.shift[made.row_of[k]]);
        long double error = 20 * epsilon(now) * gain;
        assert_close(element(now, block.gain, k), gain, error);
        assert_close(element(now, made.block.entries, k), before[k] * gain, before[k] * error);
    }
    test_free(before);
}

BOTH_PRECISIONS_TEST(packing_and_settling) {
    int64_t lanes = listed(now)->lanes, count = (vectors_in(now, now->count) + 1) / 2;
    int32_t *column = guarded(count, sizeof *column);
    for (int64_t k = 0; k < count; k++) /* every other vector, up to the last */
        column[k] = (int32_t)((vectors_in(now, now->count) - 1 - 2 * (count - 1 - k)) * lanes);
    vector_list list = {column, count};
    double *row = guarded_doubles(now->count, 0, 9), *base = guarded(count * lanes, sizeof *base);
    double *gains = guarded_doubles(count * lanes, 1, 1e6);
    listed(now)->pack(list, row, now->count, -7, base);
    long double wanted[LONGEST];
    for (int64_t j = 0; j < now->count; j++)
        wanted[j] = row[j];
    for (int64_t k = 0; k < count * lanes; k++) {
        int64_t j = column[k / lanes] + k % lanes;
        assert_close(base[k], j < now->count ? row[j] : -7, 0);
        gains[k] = k / lanes == 1 ? 1 : (float)gains[k];
        if (j < now->count)
            wanted[j] += logl(gains[k]);
    }
    void *gain = guarded(sweep_padded(count * lanes), kernel(now)->element_size);
    kernel(now)->narrow(gains, count * lanes, gain);
    listed(now)->settle(list, base, gain, now->count, row);
    for (int64_t j = 0; j < now->count; j++)
        assert_close(row[j], wanted[j], 2 * epsilon(now) * wanted[j]);
}

int run_listed_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sieves),
        cmocka_unit_test(sums_of_rows),
        cmocka_unit_test(sums_of_columns),
        cmocka_unit_test(gains_grow_and_entries_follow),
        cmocka_unit_test(packing_and_settling),
    };
    return cmocka_run_group_tests_name("listed", tests, NULL, NULL);
}
