/* The lanes' answers against the conditions of an optimum, in long double, and against each problem
 * alone. */
#include <string.h>

#include "harness.h"
#include "runtime/float_mode.h"

enum { MOST_STEPS = 1000 };

static double *padded_side(int count, double fill) {
    const int width = (count + DENSE_PAD - 1) / DENSE_PAD * DENSE_PAD;
    double *values = guarded(width, sizeof *values);
    for (int k = 0; k < width; k++)
        values[k] = fill;
    return values;
}

/* By turns, the costs tie, some pairs are forbidden, a side is fixed or a point is absent. */
static lane_problem random_problem(int n, int m, int turn) {
    const int width = (m + DENSE_PAD - 1) / DENSE_PAD * DENSE_PAD;
    lane_problem own = {
        .costs = {guarded_doubles((int64_t)n * width, 0, 3), width, n, width},
        .count = {n, m},
        .decay = {turn % 3 == 0 ? 0 : random_between(0.1, 3), random_between(0.1, 3)},
        .weight = {guarded_doubles(n, 0.1, 1), guarded_doubles(m, 0.1, 1)},
        .potential = {padded_side(n, 0), padded_side(m, 0)},
        .entries = guarded(n + m, sizeof(plan_entry))};
    for (int k = 0; k < n * width; k++) {
        double *entry = &own.costs.entry[k];
        *entry = turn % 4 == 1 ? floor(*entry) : *entry;
        if (k % width >= m || (turn % 4 == 2 && k >= width && k % width > 0 && k % 3 == 0))
            *entry = INFINITY;
    }
    if (turn % 5 == 4 && n > 1)
        own.potential[0][n / 2] = -INFINITY;
    return own;
}

static lane_problem copy_of(const lane_problem *own) {
    lane_problem copy = *own;
    for (int s = 0; s < 2; s++)
        copy.potential[s] = memcpy(padded_side(own->count[s], 0), own->potential[s],
                                   (size_t)own->count[s] * sizeof(double));
    copy.entries = guarded(own->count[0] + own->count[1], sizeof(plan_entry));
    return copy;
}

static long double slack_of(const lane_problem *own, int i, int j) {
    return (long double)own->costs.entry[i * own->costs.stride + j] - own->potential[0][i] -
           own->potential[1][j];
}

static void assert_optimal(const lane_problem *own) {
    const double close = 1e-10;
    long double marginal[2][LANE_MOST_NODES] = {{0}};
    assert_in_range(own->entry_count, 1, own->count[0] + own->count[1] - 1);
    for (const plan_entry *e = own->entries; e < own->entries + own->entry_count; e++) {
        assert_true(e->mass > 0);
        assert_close(slack_of(own, e->point[0], e->point[1]), 0, close);
        for (int s = 0; s < 2; s++)
            marginal[s][e->point[s]] += e->mass;
    }
    for (int i = 0; i < own->count[0]; i++)
        for (int j = 0; j < own->count[1]; j++)
            assert_true(slack_of(own, i, j) > -close);
    for (int s = 0; s < 2; s++)
        for (int k = 0; k < own->count[s]; k++) {
            const long double potential = own->potential[s][k];
            assert_close(
                marginal[s][k],
                isinf(potential) ? 0 : own->weight[s][k] * expl(-own->decay[s] * potential), close);
        }
}

static void climb(const lane_kernels *kernel, lane_problem *const *problems, int count) {
    const float_mode mode = float_mode_enter(SUBNORMALS_KEPT);
    kernel->climb(problems, count, MOST_STEPS);
    float_mode_leave(mode);
}

static void assert_same_bits(const lane_problem *one, const lane_problem *other) {
    assert_int_equal(one->steps, other->steps);
    assert_int_equal(one->entry_count, other->entry_count);
    assert_memory_equal(one->entries, other->entries,
                        (size_t)one->entry_count * sizeof(plan_entry));
    for (int s = 0; s < 2; s++)
        assert_memory_equal(one->potential[s], other->potential[s],
                            (size_t)one->count[s] * sizeof(double));
}

DOUBLE_TEST(each_lane_is_optimal_and_as_it_is_alone) {
    const lane_kernels *kernel = now->all->lane;
    const int turn = (int)now->count, n = 1 + turn % 23, count = 1 + turn / 3 % kernel->lanes;
    const int m =
        (int)fmin(1 + turn * 7 % (LANE_MOST_NODES - n), floor((double)LANE_MOST_PAIRS / n));
    const int lane = turn % count;
    lane_problem all[MOST_LANES], *listed[MOST_LANES];
    for (int k = 0; k < count; k++) {
        all[k] = random_problem(n, m, turn + k);
        listed[k] = &all[k];
    }
    lane_problem alone = copy_of(&all[lane]);
    climb(kernel, listed, count);
    climb(kernel, (lane_problem *[]){&alone}, 1);
    for (int k = 0; k < count; k++)
        assert_optimal(&all[k]);
    assert_same_bits(&all[lane], &alone);
}

/* Both sides are fixed, and one has more mass. */
DOUBLE_TEST(a_lane_without_an_optimum_ends_and_spoils_no_other) {
    const lane_kernels *kernel = now->all->lane;
    lane_problem all[] = {random_problem(3, 4, 0), random_problem(3, 4, 3)};
    all[0].decay[1] = 0;
    climb(kernel, (lane_problem *[]){all, all + 1}, kernel->lanes > 1 ? 2 : 1);
    assert_in_range(all[0].steps, 1, 30);
    if (kernel->lanes > 1)
        assert_optimal(&all[1]);
}

int run_lane_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_lane_is_optimal_and_as_it_is_alone),
        cmocka_unit_test(a_lane_without_an_optimum_ends_and_spoils_no_other),
    };
    return cmocka_run_group_tests_name("lanes", tests, NULL, NULL);
}
