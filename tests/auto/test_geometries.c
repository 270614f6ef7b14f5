/* Shapes that defeat plain pivots: clusters within clusters, ties, and plans along a line. */
#include "solver/auto/select/select.h"
#include "stage.h"

typedef enum geometry { UNIFORM, NESTED, SHIFTED, LINE, FAR_APART, GEOMETRIES } geometry;

static test_problem shaped(geometry kind, uint64_t seed, int64_t count) {
    const int64_t dim = kind == LINE ? 1 : kind == FAR_APART ? 2 : 3;
    const double shifts[GEOMETRIES] = {[SHIFTED] = 0.5, [LINE] = 0.3, [FAR_APART] = 10};
    test_problem problem = plain_problem(seed, count, count, dim);
    for (int s = 0; s < 2; s++)
        for (int64_t point = 0; point < count; point++) {
            const double norm = kind == NESTED ? pow(10, -7 * random_unit(&seed)) : 1;
            double *at = (s ? problem.y : problem.x) + point * dim;
            for (int64_t k = 0; k < dim; k++)
                at[k] = (at[k] - 0.5) * norm + s * shifts[kind];
            (s ? problem.b : problem.a)[point] = 1 / (double)count;
        }
    problem.metric = kind == SHIFTED                     ? IBPUOT_METRIC_CITYBLOCK
                     : kind == LINE || kind == FAR_APART ? IBPUOT_METRIC_EUCLIDEAN
                                                         : IBPUOT_METRIC_SQEUCLIDEAN;
    problem.lambda1 = problem.lambda2 = kind == FAR_APART ? 14 : 1;
    test_problem_measure(&problem);
    return problem;
}

/* The steps and rounds that the proved optimum takes. */
static int64_t iterations(const test_problem *problem, int by_points, const char *choices) {
    ibpuot_options *options = steered(choices, 1);
    ibpuot_problem view = test_problem_view(problem, by_points);
    const ibpuot_result *result = solved(&view, options);
    assert_no_fault(check_optimal(problem, result), problem);
    const int64_t taken = result->iterations;
    ibpuot_result_destroy(result);
    ibpuot_options_destroy(options);
    return taken;
}

TEST(only_clusters_within_clusters_are_graded) {
    for (geometry kind = 0; kind < GEOMETRIES; kind++) {
        test_problem problem = shaped(kind, kind, 300);
        stage *held = stage_with_level(&problem, 0, NULL);
        const level *at = held->space.levels;
        assert_int_equal(select_edges(&held->space, held->space.levels, GUESS_NONE), OUTCOME_GOING);
        assert_int_equal(level_is_graded(at), kind == NESTED);
        assert_true(kind != NESTED || at->unit > 1e6 * at->least_unit);
        stage_close(held);
        test_problem_free(&problem);
    }
}

TEST(graded_levels_reach_the_optimum) {
    const double lambdas[][2] = {{1, 1}, {1e-4, 1e-4}, {INFINITY, 1}, {INFINITY, INFINITY}};
    for (uint64_t k = 0; k < sizeof lambdas / sizeof *lambdas; k++) {
        test_problem problem = shaped(NESTED, k, 400);
        problem.lambda1 = lambdas[k][0];
        problem.lambda2 = lambdas[k][1];
        assert_in_range(iterations(&problem, 0, NEVER_SMALL), 1, 200);
        assert_in_range(iterations(&problem, 1, ALWAYS_INDEXED ALWAYS_LARGE), 1, 1000);
        test_problem_free(&problem);
    }
}

/* Rigid edges have infinite flows, none of which may show in a plan. */
TEST(a_solve_that_stops_in_any_stage_is_honest) {
    test_problem problem = shaped(NESTED, 1, 150);
    ibpuot_problem view = test_problem_view(&problem, 0);
    const int64_t needed = iterations(&problem, 0, NEVER_SMALL);
    for (int64_t limit = 1; limit < needed; limit++) {
        ibpuot_options *options = options_with(IBPUOT_OPTION_MAX_ITER, (double)limit);
        const ibpuot_result *result = solved(&view, options);
        assert_no_fault(check_honest(&problem, result), &problem);
        ibpuot_result_destroy(result);
        ibpuot_options_destroy(options);
    }
    test_problem_free(&problem);
}

TEST(stages_go_on_if_bounds_are_asked_for_after_each_round) {
    ibpuot_options *options = options_with(IBPUOT_OPTION_CHECK_EVERY, 1);
    assert_int_equal(ibpuot_options_set(options, IBPUOT_OPTION_MAX_ITER, 300, NULL), IBPUOT_OK);
    for (uint64_t seed = 0; seed < 8; seed++) {
        test_problem problem = shaped(NESTED, seed, 200);
        ibpuot_problem view = test_problem_view(&problem, 0);
        const ibpuot_result *result = solved(&view, options);
        assert_no_fault(check_optimal(&problem, result), &problem);
        ibpuot_result_destroy(result);
        test_problem_free(&problem);
    }
    ibpuot_options_destroy(options);
}

TEST(thin_levels_reach_the_optimum) {
    for (uint64_t seed = 0; seed < 3; seed++) {
        test_problem problem = shaped(FAR_APART, seed, 700);
        assert_in_range(iterations(&problem, (int)(seed % 2), "newton_stiffness=0"), 1, 60);
        test_problem_free(&problem);
    }
}

int run_geometry_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_clusters_within_clusters_are_graded),
        cmocka_unit_test(graded_levels_reach_the_optimum),
        cmocka_unit_test(a_solve_that_stops_in_any_stage_is_honest),
        cmocka_unit_test(stages_go_on_if_bounds_are_asked_for_after_each_round),
        cmocka_unit_test(thin_levels_reach_the_optimum),
    };
    return cmocka_run_group_tests_name("geometries", tests, NULL, NULL);
}
