/* The order of the nodes, its cuts, and the merging of duplicates. */
#include "solver/auto/coarsen/coarsen.h"
#include "stage.h"

enum { N = 700, M = 500 };

static double mean_step(const double *points, const int32_t *order, int32_t count) {
    double total = 0;
    for (int32_t k = 1; k < count; k++) {
        const double *one = points + 2 * (int64_t)order[k],
                     *other = points + 2 * (int64_t)order[k - 1];
        total += hypot(one[0] - other[0], one[1] - other[1]);
    }
    return total / (count - 1);
}

/* A part is split at its largest cut, which is its size. */
static void check_cuts(const int32_t *cut, int32_t count) {
    int32_t largest = 1;
    for (int32_t k = 1; k < count; k++)
        largest = cut[k] > cut[largest] ? k : largest;
    if (count > 1)
        assert_int_equal(cut[largest], count);
    if (count > 4) {
        check_cuts(cut, largest);
        check_cuts(cut + largest, count - largest);
    }
}

TEST(the_order_is_a_permutation_that_keeps_neighbours_near) {
    for (int form = 0; form < 3; form++) {
        test_problem problem = plain_problem(form, N, M, 2);
        problem.radius = form == 2 ? 0.1 : 0;
        problem.a[17] = problem.b[4] = 0;
        stage *held = stage_with_level(&problem, form > 0, NULL);
        const level *at = held->space.levels;
        for (int s = 0; s < 2; s++) {
            const int32_t first = level_first(at, s), count = level_points(at, s);
            const double *weight = s ? problem.b : problem.a;
            int seen[N] = {0};
            for (int32_t node = first; node < first + count; node++) {
                seen[at->point[node]]++;
                assert_true(at->weight[node] == weight[at->point[node]]);
            }
            for (int point = 0; point < (s ? M : N); point++)
                assert_int_equal(seen[point], weight[point] > 0);
            /* Random points of the square are 0.52 apart, and a shortest tour has 0.7 here. */
            assert_true(mean_step(s ? problem.y : problem.x, at->point + first, count) <
                        2.5 / sqrt(count));
            check_cuts(at->cut + first, count);
        }
        stage_close(held);
        test_problem_free(&problem);
    }
}

/* From the left of all landmarks, the distances to them differ by constants. */
TEST(points_on_a_line_are_sorted_and_no_end_stands_for_a_group) {
    test_problem problem = plain_problem(1, N, M, 1);
    for (int j = 0; j < M; j++)
        problem.y[j] += 2;
    for (int i = 0; i < N; i++)
        problem.a[i] = 1;
    problem.metric = IBPUOT_METRIC_EUCLIDEAN;
    test_problem_measure(&problem);
    ibpuot_options *options = steered("stray_share=0", 1); /* a leaf of the order is not sorted */
    stage *held = stage_with_level(&problem, 0, options);
    ibpuot_options_destroy(options);
    level *at = held->space.levels;
    coarsen_all(at, &held->space.ordering);
    for (int32_t group = 0; group < at[1].sources; group++) {
        const int32_t first = at[1].members[group].first, end = at[1].members[group].end;
        const double chosen = problem.x[at[1].origin[group]];
        double low = INFINITY, high = -INFINITY;
        for (int32_t node = first; node < end; node++) {
            low = fmin(low, problem.x[at->point[node]]);
            high = fmax(high, problem.x[at->point[node]]);
        }
        int within = 0;
        for (int i = 0; i < N; i++)
            within += low <= problem.x[i] && problem.x[i] <= high;
        assert_int_equal(within, end - first);
        assert_true(end - first < 3 || (low < chosen && chosen < high));
    }
    stage_close(held);
    test_problem_free(&problem);
}

static int have_same_costs(const test_problem *problem, int which, int64_t one, int64_t other) {
    const int64_t m = problem->m;
    for (int64_t k = 0; k < (which ? problem->n : m); k++)
        if (which ? problem->cost[k * m + one] != problem->cost[k * m + other]
                  : problem->cost[one * m + k] != problem->cost[other * m + k])
            return 0;
    return 1;
}

/* Each point is in the ring of one node, with none but its duplicates. Returns the nodes. */
static int check_rings(const stage *held, const test_problem *problem, int which) {
    const level *at = held->space.levels;
    const double *weight = which ? problem->b : problem->a;
    int seen[N] = {0};
    for (int32_t node = level_first(at, which); node < level_end(at, which); node++) {
        int32_t keeper = at->point[node], point = keeper, size = 0;
        double total = 0;
        do {
            assert_int_equal(seen[point]++, 0);
            assert_true(have_same_costs(problem, which, point, keeper));
            assert_true(at->response[which]->is_log_linear ? weight[point] <= weight[keeper]
                                                           : weight[point] == weight[keeper]);
            total += weight[point];
            size++;
            point = held->space.merged.count > 0 ? held->space.merged.next[which][point] : point;
        } while (point != keeper);
        assert_near(at->weight[node], total, 1e-15);
        assert_true(at->size[node] == size);
    }
    for (int64_t point = 0; point < (which ? problem->m : problem->n); point++)
        assert_int_equal(seen[point], 1);
    return level_points(at, which);
}

enum { PLACES = 16 };

static test_problem repeated_points(void) {
    test_problem problem = plain_problem(3, 200, 160, 2);
    for (int k = 0; k < 2 * 200; k++)
        problem.x[k] = problem.x[k % (2 * PLACES)];
    for (int k = 0; k < 2 * 160; k++)
        problem.y[k] = problem.y[k % (2 * PLACES)];
    test_problem_measure(&problem);
    return problem;
}

TEST(duplicates_become_one_node) {
    test_problem problem = repeated_points();
    for (int by_points = 0; by_points < 2; by_points++) {
        stage *held = stage_with_level(&problem, by_points, NULL);
        for (int s = 0; s < 2; s++)
            assert_in_range(check_rings(held, &problem, s), PLACES, 2 * PLACES);
        stage_close(held);
    }
    test_problem_free(&problem);
}

TEST(one_last_bit_or_another_weight_under_l2_keeps_points_apart) {
    test_problem problem = repeated_points();
    for (int trial = 0; trial < 40; trial++) {
        double *entry = &problem.cost[trial * 5 * 160 + trial * 37 % 160], kept = *entry;
        *entry = nextafter(kept, 9);
        problem.penalty[trial % 2] = trial < 30 ? IBPUOT_PENALTY_KL : IBPUOT_PENALTY_L2;
        stage *held = stage_with_level(&problem, 0, NULL);
        for (int s = 0; s < 2; s++)
            assert_true(check_rings(held, &problem, s) > PLACES);
        stage_close(held);
        *entry = kept;
    }
    test_problem_free(&problem);
}

int run_order_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_order_is_a_permutation_that_keeps_neighbours_near),
        cmocka_unit_test(points_on_a_line_are_sorted_and_no_end_stands_for_a_group),
        cmocka_unit_test(duplicates_become_one_node),
        cmocka_unit_test(one_last_bit_or_another_weight_under_l2_keeps_points_apart),
    };
    return cmocka_run_group_tests_name("order", tests, NULL, NULL);
}
