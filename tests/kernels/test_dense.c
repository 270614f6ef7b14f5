/* The small path's kernels against long double. */
#include "harness.h"
#include "runtime/float_mode.h"

enum { ROWS = 5, WIDEST = LONGEST + DENSE_PAD };

/* What a tag may hide of values below 8. */
static const double blur = 8 * DENSE_TAGS * DBL_EPSILON;

/* Random entries, of which some are inf, and so is all the padding. */
static dense_matrix random_matrix(int columns) {
    const int width = (columns + DENSE_PAD - 1) / DENSE_PAD * DENSE_PAD;
    dense_matrix costs = {guarded_doubles((int64_t)ROWS * width, -1, 1), width, ROWS, width};
    for (int k = 0; k < ROWS * width; k++)
        if (k % width >= columns || k % 7 == 3)
            costs.entry[k] = INFINITY;
    return costs;
}

static const uint64_t *counting_tags(int width) {
    uint64_t *tags = guarded(width, sizeof *tags);
    for (int j = 0; j < width; j++)
        tags[j] = (uint64_t)j;
    return tags;
}

static void assert_is_least(int found, const long double *values, int width) {
    long double least = INFINITY;
    for (int j = 0; j < width; j++)
        least = fminl(least, values[j]);
    const int is_column = found >= 0 && found < width;
    assert_true(least < INFINITY ? is_column : found == DENSE_NONE);
    if (is_column)
        assert_close(values[found], least, blur);
}

DOUBLE_TEST(copies) {
    const int columns = (int)now->count;
    const int64_t stride = columns + 3;
    double *from = guarded_doubles((ROWS - 1) * stride + columns, -1, 1), least = INFINITY;
    const dense_matrix to = random_matrix(columns);
    double found = now->all->dense->copy(from, stride, columns, &to);
    for (int i = 0; i < ROWS; i++)
        for (int j = 0; j < to.width; j++) {
            double wanted = j < columns ? from[i * stride + j] : INFINITY;
            assert_close(to.entry[i * to.stride + j], wanted, 0);
            least = fmin(least, wanted);
        }
    assert_close(found, least, 0);
    from[columns % ROWS * stride + columns - 1] = NAN;
    assert_close(now->all->dense->copy(from, stride, columns, &to), -INFINITY, 0);
}

DOUBLE_TEST(minima) {
    const dense_matrix costs = random_matrix((int)now->count);
    double *f = guarded_doubles(ROWS, -1, 1), *g = guarded_doubles(costs.width, -1, 1);
    double *of_row = guarded(ROWS, sizeof(double));
    double *of_column = guarded(costs.width, sizeof(double));
    f[1] = g[1] = -INFINITY;
    g[costs.width - 1] = now->count < costs.width ? INFINITY : 0;
    now->all->dense->row_minima(&costs, g, of_row);
    now->all->dense->column_minima(&costs, f, of_column);
    for (int i = 0; i < ROWS; i++) {
        long double least = INFINITY;
        for (int j = 0; j < costs.width; j++)
            least = fminl(least, (long double)costs.entry[i * costs.stride + j] - g[j]);
        assert_close(of_row[i], least, DBL_EPSILON * fabsl(least));
    }
    for (int j = 0; j < costs.width; j++) {
        long double least = INFINITY;
        for (int i = 0; i < ROWS; i++)
            least = fminl(least, (long double)costs.entry[i * costs.stride + j] - f[i]);
        assert_close(of_column[j], least, DBL_EPSILON * fabsl(least));
    }
}

DOUBLE_TEST(the_least_is_found_anywhere) {
    const dense_matrix costs = random_matrix((int)now->count);
    const uint64_t *tags = counting_tags(costs.width);
    float_mode mode = float_mode_enter(SUBNORMALS_KEPT);
    for (int j = 0; j < costs.width; j++)
        costs.entry[j] = j % 2 ? NAN : INFINITY;
    assert_int_equal(now->all->dense->least(costs.entry, tags, costs.width), DENSE_NONE);
    for (int j = 0; j < costs.width; j++) {
        costs.entry[j] = 3 - j;
        assert_int_equal(now->all->dense->least(costs.entry, tags, costs.width), j);
    }
    float_mode_leave(mode);
}

DOUBLE_TEST(the_nearest_columns) {
    const dense_matrix costs = random_matrix((int)now->count);
    const double *row[ROWS], *f = guarded_doubles(ROWS, -1, 1);
    double *g = guarded_doubles(costs.width, -1, 1);
    const uint64_t *tags = counting_tags(costs.width);
    const dense_rows rows = {(int)now->count % (ROWS + 1), row, f};
    long double slack[WIDEST];
    for (int r = 0; r < ROWS; r++)
        row[r] = costs.entry + (ROWS - 1 - r) * costs.stride;
    for (int j = 0; j < costs.width; j++) {
        slack[j] = INFINITY;
        for (int r = 0; r < rows.count; r++)
            slack[j] = fminl(slack[j], (long double)row[r][j] - f[r] - g[j]);
    }
    /* Leaves out each find in turn, until there is none. */
    for (int found = 0; found != DENSE_NONE;) {
        found = now->all->dense->nearest(&rows, g, tags, costs.width);
        assert_is_least(found, slack, costs.width);
        if (found != DENSE_NONE) {
            g[found] = -INFINITY;
            slack[found] = INFINITY;
        }
    }
}

DOUBLE_TEST(steps_of_dijkstra) {
    const dense_matrix costs = random_matrix((int)now->count);
    double *g = guarded_doubles(costs.width, -1, 1), *reach = guarded(costs.width, sizeof(double));
    const uint64_t *tags = counting_tags(costs.width);
    long double wanted[WIDEST];
    for (int j = 0; j < costs.width; j++)
        wanted[j] = reach[j] = INFINITY;
    for (int i = 0; i < ROWS; i++) {
        const double *row = costs.entry + i * costs.stride, offset = random_between(-1, 1);
        int found = now->all->dense->relax(row, g, offset, reach, tags, costs.width);
        for (int j = 0; j < costs.width; j++) {
            wanted[j] = isnan(g[j]) ? NAN : fminl(wanted[j], (long double)row[j] - g[j] + offset);
            if (isnan(g[j]))
                assert_true(isnan(reach[j]));
            else
                assert_close(reach[j], wanted[j], 4 * DBL_EPSILON);
        }
        assert_is_least(found, wanted, costs.width);
        if (found != DENSE_NONE)
            g[found] = NAN;
    }
}

int run_dense_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(copies),
        cmocka_unit_test(minima),
        cmocka_unit_test(the_least_is_found_anywhere),
        cmocka_unit_test(the_nearest_columns),
        cmocka_unit_test(steps_of_dijkstra),
    };
    return cmocka_run_group_tests_name("dense", tests, NULL, NULL);
}
