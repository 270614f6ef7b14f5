/* Problems whose answer, or whose refusal, is known. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "support.h"

/* With one cost c for all pairs, only the total mass matters. */
TEST(equal_costs_have_a_closed_form) {
    const int64_t shapes[][2] = {{1, 1}, {1, 70}, {70, 1}, {90, 110}};
    for (int k = 0; k < 4; k++) {
        test_problem problem = plain_problem(1, shapes[k][0], shapes[k][1], 1);
        drop_points(&problem);
        for (int64_t e = 0; e < problem.n * problem.m; e++)
            problem.cost[e] = 0.6;
        for (int64_t j = 0; j < problem.m; j++)
            problem.b[j] *= 8;
        problem.lambda2 = 2;
        double mass = pow(8, 2.0 / 3) * exp(-0.6 / 3);
        assert_near(optimum(&problem, 0), 1 + 2 * 8 - 3 * mass, 1e-13);
        test_problem_free(&problem);
    }
}

/* On a line, with both marginals fixed, the best plan keeps the order. */
TEST(a_shifted_line_moves_as_a_whole) {
    enum { COUNT = 700 };
    double x[COUNT], y[COUNT];
    for (int k = 0; k < COUNT; k++) {
        x[k] = 1e6 + k * 389 % COUNT;
        y[k] = 1e6 + k + 20.25;
    }
    ibpuot_problem problem = ibpuot_problem_init(COUNT, COUNT);
    problem.x.data = x;
    problem.y.data = y;
    problem.dim = 1;
    problem.lambda1 = problem.lambda2 = INFINITY;
    const ibpuot_result *result = solved(&problem, NULL);
    assert_int_equal(result->status, IBPUOT_CONVERGED);
    assert_near(result->objective, 20.25 * 20.25, 1e-10);
    assert_int_equal(result->nnz, COUNT);
    double map[COUNT];
    assert_int_equal(ibpuot_result_map(result, &problem, map, NULL), IBPUOT_OK);
    for (int k = 0; k < COUNT; k++)
        assert_near(map[k], x[k] + 20.25, 1e-9);
    ibpuot_result_destroy(result);
}

/* In turn: in order, shuffled, and shuffled with duplicates. The weights are uneven. */
static test_problem cloud_against_itself(uint64_t seed, int64_t count, int form) {
    test_problem problem = plain_problem(seed, count, count, 2);
    for (int64_t k = 2 * (count / 2); form == 2 && k < 2 * count; k++)
        problem.x[k] = problem.x[k % 10];
    for (int64_t i = 0; i < count; i++) {
        int64_t j = form == 0 ? i : (7 * i + 3) % count;
        problem.b[j] = problem.a[i];
        memcpy(problem.y + 2 * j, problem.x + 2 * i, 2 * sizeof(double));
    }
    test_problem_measure(&problem);
    return problem;
}

TEST(a_cloud_against_itself_costs_exactly_nothing) {
    const int64_t counts[] = {5, 12, 80, 150};
    for (int trial = 0; trial < 4 * 3 * PENALTY_MIXES; trial++) {
        test_problem problem = cloud_against_itself(trial, counts[trial % 4], trial / 4 % 3);
        give_penalties(&problem, trial / 12);
        for (int by_points = 0; by_points < 2; by_points++) {
            ibpuot_problem view = test_problem_view(&problem, by_points);
            const ibpuot_result *result = solved(&view, NULL);
            assert_no_fault(check_optimal(&problem, result), &problem);
            if (result->objective != 0 || result->lower_bound != 0 || result->gap != 0)
                fail_msg("trial %d: %g to %g", trial, result->lower_bound, result->objective);
            ibpuot_result_destroy(result);
        }
        test_problem_free(&problem);
    }
}

/* The cost is convex, so the sorted matching is the best. */
static void check_steep_cost(test_problem *problem, double power) {
    const int64_t count = problem->n;
    for (int64_t k = 0; k < count * count; k++)
        problem->cost[k] = pow(fabs(problem->x[k / count] - problem->y[k % count]), power);
    qsort(problem->x, (size_t)count, sizeof(double), by_value);
    qsort(problem->y, (size_t)count, sizeof(double), by_value);
    double wanted = 0;
    for (int64_t k = 0; k < count; k++) {
        problem->a[k] = problem->b[k] = 1;
        wanted += pow(fabs(problem->x[k] - problem->y[k]), power);
    }
    drop_points(problem);
    problem->lambda1 = problem->lambda2 = INFINITY;
    assert_true(wanted > 0);
    assert_near(optimum(problem, 0), wanted, 1e-9 * wanted);
    test_problem_free(problem);
}

TEST(steep_costs_give_the_sorted_matching) {
    test_problem problem = plain_problem(1, 4, 4, 1);
    memcpy(problem.x, (double[]){.85, .9, .45, .4}, 4 * sizeof(double));
    memcpy(problem.y, (double[]){.55, .8, .35, .9}, 4 * sizeof(double));
    check_steep_cost(&problem, 100);
    for (int power = 50; power <= 200; power += 5) {
        problem = plain_problem(power, 150, 150, 1);
        check_steep_cost(&problem, power);
    }
}

static void normalise_in_float(float *weights, int64_t count, uint64_t *seed) {
    float total = 0;
    for (int64_t k = 0; k < count; k++)
        total += weights[k] = (float)random_unit(seed) + 0.01F;
    for (int64_t k = 0; k < count; k++)
        weights[k] /= total;
}

TEST(weights_normalised_in_float_are_balanced) {
    ibpuot_problem view = ibpuot_problem_init(1, 2);
    view.a = (ibpuot_array){(float[]){1}, IBPUOT_F32, 0};
    view.b = (ibpuot_array){(float[]){0.1F, 0.9F}, IBPUOT_F32, 0};
    view.cost.data = (double[]){1, 2};
    view.lambda1 = view.lambda2 = INFINITY;
    const ibpuot_result *result = solved(&view, NULL);
    assert_near(result->objective, 1.9, 1e-7);
    ibpuot_result_destroy(result);

    enum { MOST = 90 };
    for (uint64_t trial = 0, seed = 1; trial < 60; trial++) {
        test_problem problem =
            plain_problem(trial, 1 + random_below(&seed, MOST), 1 + random_below(&seed, MOST), 2);
        float a[MOST], b[MOST];
        normalise_in_float(a, problem.n, &seed);
        normalise_in_float(b, problem.m, &seed);
        double masses[2] = {0, 0};
        for (int64_t i = 0; i < problem.n; i++)
            masses[0] += problem.a[i] = a[i];
        for (int64_t j = 0; j < problem.m; j++)
            masses[1] += b[j];
        for (int64_t j = 0; j < problem.m; j++)
            problem.b[j] = b[j] * (masses[0] / masses[1]);
        problem.lambda1 = problem.lambda2 = INFINITY;
        view = test_problem_view(&problem, 0);
        view.a = (ibpuot_array){a, IBPUOT_F32, 0};
        view.b = (ibpuot_array){b, IBPUOT_F32, 0};
        result = solved(&view, NULL);
        assert_no_fault(check_optimal(&problem, result), &problem);
        ibpuot_result_destroy(result);
        b[0] += 1e-4F;
        assert_refusal(&view, NULL, IBPUOT_ERROR_INFEASIBLE, "mass-tol");
        test_problem_free(&problem);
    }
}

TEST(the_refusal_of_rounded_weights_names_a_remedy_that_works) {
    ibpuot_problem view = ibpuot_problem_init(1, 3);
    view.b.data = (double[]){0.333, 0.333, 0.333};
    view.cost.data = (double[]){1, 2, 3};
    view.lambda1 = view.lambda2 = INFINITY;
    assert_refusal(&view, NULL, IBPUOT_ERROR_INFEASIBLE, "set mass-tol to 0.0011 or more");
    ibpuot_options *options = options_with(IBPUOT_OPTION_MASS_TOL, 0.0011);
    const ibpuot_result *result = solved(&view, options);
    assert_near(result->objective, 2, 1e-15);
    ibpuot_result_destroy(result);
    ibpuot_options_set(options, IBPUOT_OPTION_MASS_TOL, 0.0009, NULL);
    assert_refusal(&view, options, IBPUOT_ERROR_INFEASIBLE, "mass-tol");
    ibpuot_options_destroy(options);
}

TEST(grids_full_of_ties_do_not_cycle) {
    enum { WIDTH = 14, COUNT = WIDTH * WIDTH };
    test_problem problem = plain_problem(3, COUNT, COUNT, 2);
    drop_points(&problem);
    for (int i = 0; i < COUNT; i++)
        for (int j = 0; j < COUNT; j++)
            problem.cost[i * COUNT + j] = abs(i / WIDTH - j / WIDTH) + abs(i % WIDTH - j % WIDTH);
    const double lambdas[] = {0.5, 30, 1e5, INFINITY};
    for (int k = 0; k < 4; k++) {
        problem.lambda1 = problem.lambda2 = lambdas[k];
        ibpuot_problem view = test_problem_view(&problem, 0);
        view.cost.data = NULL;
        view.a_width = view.b_width = WIDTH;
        view.metric = IBPUOT_METRIC_CITYBLOCK;
        const ibpuot_result *result = solved(&view, NULL);
        assert_no_fault(check_optimal(&problem, result), &problem);
        ibpuot_result_destroy(result);
    }
    test_problem_free(&problem);
}

TEST(very_oblong_problems) {
    for (int is_wide = 0; is_wide < 2; is_wide++) {
        test_problem problem = plain_problem(4, is_wide ? 5 : 4000, is_wide ? 4000 : 5, 2);
        assert_true(optimum(&problem, is_wide) > 0);
        test_problem_free(&problem);
    }
}

TEST(any_huge_cost_forbids_as_inf_does) {
    const double markers[] = {INFINITY, 1e8, 1e30, 1e300, DBL_MAX},
                 lambdas[][2] = {{1, 1}, {0.3, INFINITY}, {INFINITY, INFINITY}};
    for (int l = 0; l < 3; l++) {
        double wanted = NAN;
        for (int k = 0; k < 5; k++) {
            test_problem problem = plain_problem(5, 60, 70, 2);
            drop_points(&problem);
            for (int64_t e = 0; e < problem.n * problem.m; e++)
                problem.cost[e] = e % 11 > 2 ? markers[k] : problem.cost[e];
            problem.lambda1 = lambdas[l][0];
            problem.lambda2 = lambdas[l][1];
            double found = optimum(&problem, 0);
            wanted = k == 0 ? found : wanted;
            assert_near(found, wanted, 1e-9 * wanted);
            test_problem_free(&problem);
        }
    }
}

static void assert_refused(const test_problem *problem, ibpuot_code code, const char *words) {
    ibpuot_problem view = test_problem_view(problem, 0);
    assert_refusal(&view, NULL, code, words);
}

TEST(a_bad_cost_is_found_wherever_it_hides) {
    for (int64_t place = 0; place < 60; place++) {
        test_problem problem = plain_problem(6, 50, 61, 2);
        int64_t i = place * 7 % 50, j = place * 13 % 61;
        problem.cost[i * 61 + j] = place % 2 ? NAN : -INFINITY;
        problem.a[i] *= place % 3 != 0;
        problem.b[j] *= place % 5 != 0;
        ibpuot_problem view = test_problem_view(&problem, 0);
        const ibpuot_result *result;
        ibpuot_error error;
        assert_int_equal(ibpuot_solve(&view, NULL, &result, &error), IBPUOT_ERROR_DATA);
        assert_true(error.input == IBPUOT_INPUT_COST && error.row == i && error.column == j);
        test_problem_free(&problem);
    }
}

TEST(infeasible_marginals_are_reported) {
    test_problem problem = plain_problem(7, 40, 40, 2);
    for (int64_t k = 0; k < 40; k++)
        problem.a[k] = problem.b[k] = 1;
    /* Eleven sources share ten targets. */
    for (int64_t e = 0; e < (int64_t)11 * 40; e++)
        problem.cost[e] = e % 40 < 10 ? problem.cost[e] : INFINITY;
    problem.lambda1 = problem.lambda2 = INFINITY;
    assert_refused(&problem, IBPUOT_ERROR_INFEASIBLE, "sources of mass 11 to targets of mass 10");
    problem.b[0] = 2;
    assert_refused(&problem, IBPUOT_ERROR_INFEASIBLE, "a sums to 40 and b to 41");
    problem.lambda2 = 1;
    assert_true(optimum(&problem, 0) > 0);
    memset(problem.b, 0, 10 * sizeof(double));
    assert_refused(&problem, IBPUOT_ERROR_INFEASIBLE, "is fixed, but all its pairs");
    test_problem_free(&problem);
}

TEST(masses_that_differ_by_rounding_are_balanced) {
    test_problem problem = plain_problem(8, 70, 50, 3);
    problem.lambda1 = problem.lambda2 = INFINITY;
    double exact = optimum(&problem, 0);
    problem.b[3] += 1e-10;
    assert_near(optimum(&problem, 0), exact, 1e-9 * exact);
    test_problem_free(&problem);
}

TEST(the_lightest_fixed_point_is_served_at_any_cost) {
    for (int is_source = 0; is_source < 2; is_source++) {
        test_problem problem = plain_problem(10, 40, 40, 2);
        drop_points(&problem);
        memcpy(problem.b, problem.a, 40 * sizeof(double));
        problem.a[7] = problem.b[7] = 0;
        (is_source ? problem.a : problem.b)[7] = 1e-20;
        for (int k = 0; k < 40; k++)
            problem.cost[is_source ? 7 * 40 + k : k * 40 + 7] = 1e30;
        problem.lambda1 = problem.lambda2 = INFINITY;
        assert_near(optimum(&problem, 0), 1e10, 10);
        test_problem_free(&problem);
    }
}

TEST(an_optimum_beyond_doubles_is_refused) {
    test_problem problem = plain_problem(9, 30, 30, 2);
    problem.cost[77] = -2000;
    assert_refused(&problem, IBPUOT_ERROR_DATA, "too large for a double");
    test_problem_free(&problem);
}

/* The tails are far below the rounding error of the peaks. As lambda grows, the optimum rises to
 * that of fixed marginals, until no doubles can prove it. */
TEST(a_huge_lambda_is_exact_or_says_that_it_is_not) {
    enum { COUNT = 300 };
    test_problem problem = plain_problem(1, COUNT, COUNT, 1);
    drop_points(&problem);
    double total = 0;
    for (int k = 0; k < COUNT; k++)
        total += problem.a[k] = exp(-0.003 * (k - 100) * (k - 100));
    for (int i = 0; i < COUNT; i++) {
        problem.b[COUNT - 1 - i] = problem.a[i] /= total;
        for (int j = 0; j < COUNT; j++)
            problem.cost[i * COUNT + j] = 1e-4 * (i - j) * (i - j);
    }
    const double shifted = 1e-4 * 99 * 99;
    problem.lambda1 = problem.lambda2 = 1e15;
    assert_near(optimum(&problem, 0), shifted, 1e-9);

    problem.lambda1 = problem.lambda2 = 1e30;
    ibpuot_problem view = test_problem_view(&problem, 0);
    const ibpuot_result *result = solved(&view, NULL);
    assert_true(result->lower_bound <= shifted + 1e-9);
    assert_int_equal(result->status == IBPUOT_CONVERGED, result->objective <= shifted + 1e-9);
    ibpuot_result_destroy(result);
    test_problem_free(&problem);
}

static int64_t steps_to_solve(const ibpuot_problem *problem) {
    const ibpuot_result *result = solved(problem, NULL);
    int64_t steps = result->iterations;
    assert_int_equal(result->status, IBPUOT_CONVERGED);
    ibpuot_result_destroy(result);
    return steps;
}

/* Most sources are next to weightless here, and must not drag whole trees about. */
TEST(tiny_unequal_lambdas_take_few_steps) {
    test_problem problem = plain_problem(1, 1000, 75, 1);
    uint64_t seed = 1;
    for (int64_t k = 0; k < problem.n * problem.m; k++)
        problem.cost[k] = random_unit(&seed);
    problem.lambda1 = 1e-6;
    problem.lambda2 = 1e-3;
    ibpuot_problem view = test_problem_view(&problem, 0);
    assert_in_range(steps_to_solve(&view), 1, 60);
    test_problem_free(&problem);
}

/* Each point's costs differ from its neighbours' by far more than they vary among themselves. */
TEST(clouds_far_apart_take_few_steps) {
    test_problem problem = plain_problem(1, 800, 800, 2);
    for (int64_t k = 0; k < 2 * problem.m; k++)
        problem.y[k] += 100;
    problem.metric = IBPUOT_METRIC_EUCLIDEAN;
    problem.lambda1 = problem.lambda2 = INFINITY;
    ibpuot_problem view = test_problem_view(&problem, 1);
    assert_in_range(steps_to_solve(&view), 1, 50);
    test_problem_free(&problem);
}

/* Replaces the coordinates by ones whose density falls like the third power of their size. */
static void give_heavy_tails(double *coordinates, int64_t count, uint64_t *seed) {
    for (int64_t k = 0; k < count; k++) {
        double u = random_unit(seed);
        coordinates[k] = (2 * u - 1) / sqrt(2 * u * (1 - u));
    }
}

/* The mean of many trials, since one varies with the instruction set. */
static int64_t steps_with_heavy_tails(int64_t n, int64_t m, double lambda) {
    enum { TRIALS = 12 };
    int64_t steps = 0;
    for (uint64_t trial = 1; trial <= TRIALS; trial++) {
        test_problem problem = plain_problem(1, n, m, 2);
        uint64_t seed = trial;
        give_heavy_tails(problem.x, 2 * n, &seed);
        give_heavy_tails(problem.y, 2 * m, &seed);
        problem.lambda1 = problem.lambda2 = lambda;
        ibpuot_problem view = test_problem_view(&problem, 1);
        steps += steps_to_solve(&view);
        test_problem_free(&problem);
    }
    return steps / TRIALS;
}

/* Outliers lack partners on the coarse levels, so their guesses are wrong by many lambdas. */
TEST(heavy_tails_take_few_steps) {
    assert_in_range(steps_with_heavy_tails(1000, 1000, 0.3), 1, 30);
    assert_in_range(steps_with_heavy_tails(3000, 150, INFINITY), 1, 30);
    assert_in_range(steps_with_heavy_tails(150, 3000, INFINITY), 1, 55);
}

int run_case_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_costs_have_a_closed_form),
        cmocka_unit_test(a_shifted_line_moves_as_a_whole),
        cmocka_unit_test(a_cloud_against_itself_costs_exactly_nothing),
        cmocka_unit_test(steep_costs_give_the_sorted_matching),
        cmocka_unit_test(weights_normalised_in_float_are_balanced),
        cmocka_unit_test(the_refusal_of_rounded_weights_names_a_remedy_that_works),
        cmocka_unit_test(grids_full_of_ties_do_not_cycle),
        cmocka_unit_test(very_oblong_problems),
        cmocka_unit_test(any_huge_cost_forbids_as_inf_does),
        cmocka_unit_test(a_bad_cost_is_found_wherever_it_hides),
        cmocka_unit_test(infeasible_marginals_are_reported),
        cmocka_unit_test(masses_that_differ_by_rounding_are_balanced),
        cmocka_unit_test(the_lightest_fixed_point_is_served_at_any_cost),
        cmocka_unit_test(an_optimum_beyond_doubles_is_refused),
        cmocka_unit_test(tiny_unequal_lambdas_take_few_steps),
        cmocka_unit_test(clouds_far_apart_take_few_steps),
        cmocka_unit_test(heavy_tails_take_few_steps),
        cmocka_unit_test(a_huge_lambda_is_exact_or_says_that_it_is_not),
    };
    return cmocka_run_group_tests_name("cases", tests, NULL, NULL);
}
