/* The cost and vector kernels against long double. */
#include <string.h>

#include "harness.h"

static long double true_distance(distance kind, int64_t dim, const double *x, const double *y) {
    long double total = 0;
    for (int64_t k = 0; k < dim; k++) {
        long double difference = (long double)x[k] - y[k];
        total += kind == DISTANCE_CITYBLOCK ? fabsl(difference) : difference * difference;
    }
    return kind == DISTANCE_EUCLIDEAN ? sqrtl(total) : total;
}

/* The count is the number of coordinates. The clouds are far from the origin. */
DOUBLE_TEST(distances) {
    const int64_t dim = now->count, tile_count = 1 + dim % 2, m = tile_count * COST_TILE;
    const double *y = guarded_doubles(m * dim, 1e8, 1e8 + 1);
    double *tiles = guarded(m * dim, sizeof(double));
    for (int64_t j = 0; j < m; j++)
        for (int64_t k = 0; k < dim; k++)
            tiles[(j / COST_TILE * dim + k) * COST_TILE + j % COST_TILE] = y[j * dim + k];
    const double *x[COST_PANEL];
    double *rows[COST_PANEL];
    for (int r = 0; r < COST_PANEL; r++) {
        x[r] = guarded_doubles(dim, 1e8, 1e8 + 1);
        rows[r] = guarded(m, sizeof(double));
    }
    distance kind = dim % 3;
    now->all->cost->distances(kind, dim, x, tiles, tile_count, rows);
    for (int r = 0; r < COST_PANEL; r++)
        for (int64_t j = 0; j < m; j++) {
            long double wanted = true_distance(kind, dim, x[r], y + j * dim);
            assert_close(rows[r][j], wanted, (double)(dim + 2) * DBL_EPSILON * wanted);
            assert_close(now->all->cost->distance(kind, dim, x[r], y + j * dim), rows[r][j], 0);
        }
}

DOUBLE_TEST(centring) {
    const int64_t count = now->count, padded = (count + WIDE_STEP - 1) / WIDE_STEP * WIDE_STEP;
    const double *from = guarded_doubles(count, -1, 1), *centre = guarded_doubles(count, -1, 1);
    double *to = guarded(padded, sizeof(double));
    const double squares = now->all->wide->centre(from, 4, centre, count, to);
    long double wanted = 0;
    for (int64_t k = 0; k < padded; k++) {
        assert_close(to[k], k < count ? 4 * from[k] - centre[k] : 0, 0);
        wanted += (long double)to[k] * to[k];
    }
    assert_close(squares, wanted, (double)count * DBL_EPSILON * wanted);
}

/* The count picks the block's shape. */
DOUBLE_TEST(dot_products) {
    const int64_t rows = 1 + now->count % 7, columns = 1 + now->count / 7, stride = columns + 1;
    const int64_t length = WIDE_STEP * (1 + now->count % 3);
    const double *x = guarded_doubles((rows - 1) * WIDE_STRIDE + length, -1, 1);
    const double *y = guarded_doubles((columns - 1) * WIDE_STRIDE + length, -1, 1);
    double *sums = guarded_doubles(rows * stride, 3, 3);
    now->all->wide->add_products(&(wide_block){x, y, rows, columns, length, sums, stride});
    for (int64_t r = 0; r < rows; r++)
        for (int64_t c = 0; c < stride; c++) {
            long double wanted = 3;
            for (int64_t k = 0; k < length && c < columns; k++)
                wanted += (long double)x[r * WIDE_STRIDE + k] * y[c * WIDE_STRIDE + k];
            assert_close(sums[r * stride + c], wanted, 1e-14);
        }
}

DOUBLE_TEST(widening) {
    float *from = guarded(now->count, sizeof(float));
    double *to = guarded(now->count, sizeof(double));
    for (int64_t j = 0; j < now->count; j++)
        from[j] = j == 3 ? INFINITY : (float)random_between(-1e30, 1e30);
    now->all->cost->widen(from, now->count, to);
    for (int64_t j = 0; j < now->count; j++)
        assert_close(to[j], from[j], 0);
}

static void check_summary(const trial *now, const double *row) {
    cost_summary summary = {0.25, 0.5, 10, 20, 30}, wanted = summary;
    long double total = wanted.sum;
    for (int64_t j = 0; j < now->count; j++) {
        wanted.refused += isnan(row[j]) || row[j] == -INFINITY;
        if (!isfinite(row[j]))
            continue;
        wanted.least = fmin(wanted.least, row[j]);
        wanted.greatest = fmax(wanted.greatest, row[j]);
        wanted.finite++;
        total += row[j];
    }
    now->all->cost->summarise(row, now->count, &summary);
    assert_close(summary.least, wanted.least, 0);
    assert_close(summary.greatest, wanted.greatest, 0);
    assert_close(summary.sum, total, 1e-13);
    assert_int_equal(summary.finite, wanted.finite);
    assert_int_equal(summary.refused, wanted.refused);
}

static const double oddities[] = {INFINITY, -INFINITY, NAN, -7, 7};
enum { ODDITY_COUNT = sizeof oddities / sizeof *oddities };

/* Checks the row with an oddity in each place in turn. */
static void with_oddities(const trial *now, void (*check)(const trial *now, const double *row)) {
    double *row = guarded_doubles(now->count, -1, 1);
    check(now, row);
    for (int64_t j = 0; j < now->count; j++) {
        double kept = row[j];
        row[j] = oddities[(j + now->count) % ODDITY_COUNT];
        check(now, row);
        row[j] = kept;
    }
}

DOUBLE_TEST(summaries) { with_oddities(now, check_summary); }

static const double *potentials;

static void check_least_difference(const trial *now, const double *row) {
    double wanted = INFINITY;
    for (int64_t j = 0; j < now->count; j++)
        wanted = fmin(wanted, row[j] - potentials[j]);
    assert_close(now->all->cost->least_difference(row, potentials, now->count), wanted, 0);
}

DOUBLE_TEST(least_differences) {
    potentials = guarded_doubles(now->count, -1, 1);
    with_oddities(now, check_least_difference);
}

DOUBLE_TEST(probes_of_a_line) {
    const double lowering = 0x1p-10, *position = guarded_doubles(now->count, -1, 1),
                 *potential = guarded_doubles(now->count, -0.1, 0.1);
    for (int power = 1; power <= 2; power++) {
        line_probes probes;
        for (int k = 0; k < LINE_PROBES; k++)
            probes.position[k] = k / 4.0 - 1;
        now->all->cost->probe_line(power == 2, position, potential, (int32_t)now->count, lowering,
                                   &probes);
        for (int k = 0; k < LINE_PROBES; k++) {
            long double least = INFINITY;
            int64_t best = -1;
            for (int64_t j = 0; j < now->count; j++) {
                const long double value =
                    (1 - lowering) *
                        powl(fabsl((long double)probes.position[k] - position[j]), power) -
                    potential[j] - lowering * fabsl(potential[j]);
                best = value < least ? j : best;
                least = fminl(value, least);
            }
            assert_close(probes.least[k], least, 16 * DBL_EPSILON);
            assert_int_equal((int64_t)probes.place[k], best);
        }
    }
}

DOUBLE_TEST(lowering) {
    double *row = guarded_doubles(now->count, -1, 1), *least = guarded_doubles(now->count, -1, 1);
    double before[LONGEST];
    for (int64_t j = now->count % 3; j < now->count; j += 3)
        row[j] = oddities[j % ODDITY_COUNT];
    memcpy(before, least, (size_t)now->count * sizeof(double));
    now->all->cost->lower_to_difference(row, 0.25, now->count, least);
    for (int64_t j = 0; j < now->count; j++)
        assert_close(least[j], fmin(before[j], row[j] - 0.25), 0);
}

DOUBLE_TEST(exp_and_log) {
    double *from = guarded_doubles(now->count, -700, 700),
           *to = guarded(now->count, sizeof(double));
    from[now->count / 2] = now->count % 2 ? INFINITY : -INFINITY;
    now->all->vector->exp(from, now->count, to);
    for (int64_t j = 0; j < now->count; j++) {
        assert_close(to[j], expl(from[j]), DBL_EPSILON * expl(from[j]));
        from[j] = to[j];
    }
    now->all->vector->log(to, now->count, to);
    for (int64_t j = 0; j < now->count; j++)
        assert_close(to[j], logl(from[j]), DBL_EPSILON * fabsl(logl(from[j])));
}

DOUBLE_TEST(expm1_and_log1p) {
    double *from = guarded_doubles(now->count, -0.99, 3), *to = guarded(now->count, sizeof(double));
    for (int64_t j = 0; j < now->count; j += 2)
        from[j] *= pow(10, random_between(-290, 0));
    from[now->count / 2] = now->count % 2 ? INFINITY : -1;
    now->all->vector->log1p(from, now->count, to);
    for (int64_t j = 0; j < now->count; j++) {
        assert_close(to[j], log1pl(from[j]), DBL_EPSILON * fabsl(log1pl(from[j])));
        from[j] = to[j];
    }
    now->all->vector->expm1(to, now->count, to);
    for (int64_t j = 0; j < now->count; j++)
        assert_close(to[j], expm1l(from[j]), DBL_EPSILON * fabsl(expm1l(from[j])));
}

int run_cost_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(distances),       cmocka_unit_test(widening),
        cmocka_unit_test(summaries),       cmocka_unit_test(least_differences),
        cmocka_unit_test(lowering),        cmocka_unit_test(exp_and_log),
        cmocka_unit_test(expm1_and_log1p), cmocka_unit_test(centring),
        cmocka_unit_test(dot_products),    cmocka_unit_test(probes_of_a_line),
    };
    return cmocka_run_group_tests_name("cost and vector", tests, NULL, NULL);
}
