/* Penalties other than KL, partial transport, sparse costs, radii and volumes. */
#include "support.h"

static const double example_a[] = {0.6, 1.4}, example_b[] = {0.5, 0.3, 0.9};
static const double example_cost[] = {0.2, 1.1, 2, 1.5, 0.7, 0.4};

static ibpuot_problem example(ibpuot_penalty penalty, double mass) {
    ibpuot_problem problem = ibpuot_problem_init(2, 3);
    problem.a.data = example_a;
    problem.b.data = example_b;
    problem.cost.data = example_cost;
    problem.penalty1 = problem.penalty2 = penalty;
    problem.mass = mass;
    return problem;
}

static ibpuot_problem as_sparse(ibpuot_problem problem, const int64_t *start, const int64_t *column,
                                const double *value) {
    problem.cost.data = NULL;
    problem.sparse_cost = (ibpuot_sparse){start, column, {value, IBPUOT_F64, 0}};
    return problem;
}

static double objective_of(ibpuot_problem problem) {
    const ibpuot_result *result = solved(&problem, NULL);
    const double objective = result->objective;
    assert_int_equal(result->status, IBPUOT_CONVERGED);
    ibpuot_result_destroy(result);
    return objective;
}

TEST(the_example_has_its_known_optima) {
    const ibpuot_problem problems[] = {example(IBPUOT_PENALTY_L2, 0), example(IBPUOT_PENALTY_TV, 0),
                                       example(IBPUOT_PENALTY_KL, 1)};
    const double wanted[] = {151.0 / 240, 0.97, 0.3};
    const int64_t start[] = {0, 3, 6}, column[] = {0, 1, 2, 0, 1, 2};
    for (int k = 0; k < 3; k++) {
        assert_near(objective_of(problems[k]), wanted[k], 1e-14);
        assert_near(objective_of(as_sparse(problems[k], start, column, example_cost)), wanted[k],
                    1e-14);
    }
}

TEST(a_stored_zero_is_free_and_an_absent_pair_is_forbidden) {
    const ibpuot_problem problem = example(IBPUOT_PENALTY_TV, 0);
    assert_near(
        objective_of(as_sparse(problem, (int64_t[]){0, 0, 1}, (int64_t[]){2}, (double[]){0})),
        3.7 - 2 * 0.9, 1e-14);
    assert_near(objective_of(as_sparse(problem, (int64_t[]){0, 0, 0}, NULL, NULL)), 3.7, 1e-14);
}

static void assert_refused(ibpuot_problem problem, ibpuot_code code, const char *words) {
    assert_refusal(&problem, NULL, code, words);
}

TEST(total_variation_is_unbounded_only_below_both_lambdas) {
    ibpuot_problem problem = example(IBPUOT_PENALTY_TV, 0);
    double cost[] = {0.2, 1.1, -2, 1.5, 0.7, 0.4};
    problem.cost.data = cost;
    assert_true(objective_of(problem) < 0.97);
    cost[2] = -2.001;
    assert_refused(problem, IBPUOT_ERROR_UNBOUNDED, "a pair costs -2.001");
    cost[3] = NAN;
    assert_refused(problem, IBPUOT_ERROR_DATA, "cost[1][0] is NaN");
}

TEST(a_mass_that_cannot_move_is_refused) {
    assert_refused(example(IBPUOT_PENALTY_KL, 1.71), IBPUOT_ERROR_INFEASIBLE, "b to 1.7");
    assert_refused(example(IBPUOT_PENALTY_KL, -1), IBPUOT_ERROR_ARGUMENT, "mass to move");
    assert_refused(example(IBPUOT_PENALTY_KL, NAN), IBPUOT_ERROR_ARGUMENT, "mass to move");
    ibpuot_problem problem = example(IBPUOT_PENALTY_KL, 0.8);
    problem.cost.data = (double[]){1, INFINITY, INFINITY, INFINITY, 2, INFINITY};
    assert_near(objective_of(problem), 1.1, 1e-14);
    problem.mass = 0.81;
    assert_refused(problem, IBPUOT_ERROR_INFEASIBLE, "at most 0.8");
}

TEST(a_bad_sparse_cost_is_refused) {
    const struct {
        int64_t start[3], column[3];
        double value[3];
        const char *words;
    } cases[] = {
        {{0, 0, 3}, {2, 0, 2}, {1, 1, 1}, "[1][2] twice"},
        {{0, 1, 3}, {0, 1, 3}, {1, 1, 1}, "row 1 of the sparse cost has the column 3"},
        {{0, 1, 3}, {-1, 1, 2}, {1, 1, 1}, "the column -1"},
        {{0, 1, 3}, {(int64_t)1 << 32, 1, 2}, {1, 1, 1}, "the column 4294967296"},
        {{1, 2, 3}, {0, 1, 2}, {1, 1, 1}, "start[0] is 1"},
        {{0, 3, 2}, {0, 1, 2}, {1, 1, 1}, "start[2] is 2"},
        {{0, 1, 3}, {0, 1, 2}, {1, NAN, 1}, "cost[1][1] is NaN"},
        {{0, 1, 3}, {0, 1, 2}, {1, 1, -INFINITY}, "cost[1][2] is -inf"},
    };
    const ibpuot_problem dense = example(IBPUOT_PENALTY_KL, 0);
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        assert_refused(as_sparse(dense, cases[k].start, cases[k].column, cases[k].value),
                       IBPUOT_ERROR_DATA, cases[k].words);
    ibpuot_problem problem = as_sparse(dense, cases[0].start, NULL, cases[0].value);
    assert_refused(problem, IBPUOT_ERROR_ARGUMENT, "needs columns and values");
    problem.cost = dense.cost;
    assert_refused(problem, IBPUOT_ERROR_ARGUMENT, "exactly one");
}

TEST(a_radius_forbids_pairs_at_just_that_distance) {
    ibpuot_problem problem = ibpuot_problem_init(1, 1);
    problem.x.data = (double[]){0, 0};
    problem.y.data = (double[]){0.3, 0};
    problem.dim = 2;
    const double costs[] = {0.09, 0.3, 0.3};
    for (int k = 0; k < 3; k++) {
        problem.metric = (ibpuot_metric)k;
        problem.radius = 0.3;
        assert_true(objective_of(problem) == 2);
        problem.radius = nextafter(0.3, 1);
        assert_near(objective_of(problem), 2 - 2 * exp(-costs[k] / 2), 1e-15);
    }
    problem.metric = IBPUOT_METRIC_WFR;
    problem.radius = 0.45;
    assert_near(objective_of(problem), 1, 1e-15); /* 2 - 2 cos(pi / 3) */
    const double bad[] = {-1, NAN, 1e-200, 1e200, INFINITY, 0};
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++) {
        problem.radius = bad[k];
        assert_refused(problem, IBPUOT_ERROR_ARGUMENT, "radius");
    }
    problem = example(IBPUOT_PENALTY_KL, 0);
    problem.radius = 1;
    assert_refused(problem, IBPUOT_ERROR_ARGUMENT, "a radius needs points");
}

TEST(the_papers_methods_refuse_other_penalties_by_name) {
    const char *const names[] = {"not l2", "not tv", "not partial transport"};
    ibpuot_problem problems[] = {example(IBPUOT_PENALTY_L2, 0), example(IBPUOT_PENALTY_TV, 0),
                                 example(IBPUOT_PENALTY_KL, 1)};
    problems[1].penalty1 = IBPUOT_PENALTY_KL;
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_MM; method++) {
        ibpuot_options *options = options_with(IBPUOT_OPTION_METHOD, method);
        for (int k = 0; k < 3; k++)
            assert_refusal(&problems[k], options, IBPUOT_ERROR_ARGUMENT, names[k]);
        ibpuot_options_destroy(options);
    }
    assert_refused(example((ibpuot_penalty)3, 0), IBPUOT_ERROR_ARGUMENT, "no penalty 3");
}

static void list_voxels(double *point, int depth, int height, int width) {
    for (int z = 0; z < depth; z++)
        for (int y = 0; y < height; y++)
            for (int x = 0; x < width; x++, point += 3)
                memcpy(point, (double[]){z, y, x}, 3 * sizeof(double));
}

TEST(volumes_are_their_voxels) {
    test_problem problem = plain_problem(1, 60, 84, 3);
    list_voxels(problem.x, 3, 4, 5);
    list_voxels(problem.y, 7, 6, 2);
    test_problem_measure(&problem);
    problem.lambda1 = problem.lambda2 = 20;
    const ibpuot_problem points = test_problem_view(&problem, 1);
    ibpuot_problem view = points;
    view.x.data = view.y.data = NULL;
    view.dim = 0;
    view.a_height = 4;
    view.a_width = 5;
    view.b_height = 6;
    view.b_width = 2;
    const ibpuot_result *result = solved(&view, NULL);
    assert_no_fault(check_optimal(&problem, result), &problem);
    double map[60 * 3], wanted[60 * 3];
    assert_int_equal(ibpuot_result_map(result, &view, map, NULL), IBPUOT_OK);
    assert_int_equal(ibpuot_result_map(result, &points, wanted, NULL), IBPUOT_OK);
    for (int k = 0; k < 60 * 3; k++)
        assert_true(map[k] == wanted[k]);
    ibpuot_result_destroy(result);
    for (view.b_height = -4; view.b_height <= 4; view.b_height += 4)
        assert_refused(view, IBPUOT_ERROR_ARGUMENT, "both volumes");
    test_problem_free(&problem);
}

/* What lies behind the first release's struct belongs to its caller. */
TEST(a_problem_of_the_first_release_is_still_kl) {
    ibpuot_problem problem = example(IBPUOT_PENALTY_KL, 0);
    const double wanted = objective_of(problem);
    problem.size = offsetof(ibpuot_problem, penalty1);
    memset((char *)&problem + problem.size, 0xFF, sizeof problem - problem.size);
    assert_true(objective_of(problem) == wanted);
}

int run_penalty_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_example_has_its_known_optima),
        cmocka_unit_test(a_stored_zero_is_free_and_an_absent_pair_is_forbidden),
        cmocka_unit_test(total_variation_is_unbounded_only_below_both_lambdas),
        cmocka_unit_test(a_mass_that_cannot_move_is_refused),
        cmocka_unit_test(a_bad_sparse_cost_is_refused),
        cmocka_unit_test(a_radius_forbids_pairs_at_just_that_distance),
        cmocka_unit_test(the_papers_methods_refuse_other_penalties_by_name),
        cmocka_unit_test(volumes_are_their_voxels),
        cmocka_unit_test(a_problem_of_the_first_release_is_still_kl),
    };
    return cmocka_run_group_tests_name("penalties", tests, NULL, NULL);
}
