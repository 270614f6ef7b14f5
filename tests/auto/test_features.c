/* Limits, warm starts, gradients, and the forms that a cost can take. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/team.h"
#include "support.h"

static int cancel_when_spent(void *user, const ibpuot_progress *progress) {
    (void)progress;
    return (*(int *)user)-- <= 0;
}

TEST(a_solve_cut_short_anywhere_is_honest) {
    const double lambdas[][2] = {{1, 1}, {INFINITY, 0.1}, {0.1, INFINITY}, {INFINITY, INFINITY}};
    test_problem problem = plain_problem(1, 130, 150, 2);
    ibpuot_options *options = ibpuot_options_create(NULL);
    for (int l = 0; l < 4; l++) {
        problem.lambda1 = lambdas[l][0];
        problem.lambda2 = lambdas[l][1];
        ibpuot_problem view = test_problem_view(&problem, 0);
        int calls = 0;
        for (ibpuot_status status = IBPUOT_CANCELLED; status == IBPUOT_CANCELLED; calls++) {
            int left = calls;
            ibpuot_options_set_progress(options, cancel_when_spent, &left);
            const ibpuot_result *result = solved(&view, options);
            status = result->status;
            assert_no_fault(
                (status == IBPUOT_CANCELLED ? check_honest : check_optimal)(&problem, result),
                &problem);
            assert_true(isfinite(result->gap));
            ibpuot_result_destroy(result);
        }
        assert_true(calls > 5);
    }
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

TEST(awkward_problems_are_honest_at_a_limit) {
    enum { COUNT = 400 };
    int ended[IBPUOT_STALLED + 1] = {0};
    for (uint64_t seed = 0; seed < COUNT; seed++) {
        ibpuot_options *options = seed % 4
                                      ? options_with(IBPUOT_OPTION_MAX_ITER, (double)(1 + seed % 9))
                                      : options_with(IBPUOT_OPTION_TIME_LIMIT, 0);
        test_problem problem =
            awkward_problem(seed + (seed < COUNT / 2 ? 0 : FIRST_MIXED_SEED), 70);
        ibpuot_problem view = test_problem_view(&problem, 0);
        const ibpuot_result *result;
        ibpuot_code code = ibpuot_solve(&view, options, &result, NULL);
        if (code == IBPUOT_OK) {
            int is_converged = result->status == IBPUOT_CONVERGED;
            assert_true(is_converged ||
                        result->status == (seed % 4 ? IBPUOT_ITERATION_LIMIT : IBPUOT_TIME_LIMIT));
            assert_no_fault((is_converged ? check_optimal : check_honest)(&problem, result),
                            &problem);
            ended[result->status]++;
        } else {
            /* A limit is no reason to refuse a problem. */
            assert_int_equal(ibpuot_solve(&view, NULL, &result, NULL), code);
        }
        ibpuot_result_destroy(result);
        ibpuot_options_destroy(options);
        test_problem_free(&problem);
    }
    assert_in_range(ended[IBPUOT_ITERATION_LIMIT], COUNT / 10, COUNT);
    assert_in_range(ended[IBPUOT_TIME_LIMIT], COUNT / 10, COUNT);
}

static int count_bounds(void *user, const ibpuot_progress *progress) {
    *(int *)user += progress->is_new_bound && progress->lower_bound <= progress->objective;
    return 0;
}

TEST(bounds_come_as_often_as_asked) {
    test_problem problem = plain_problem(2, 600, 500, 2);
    ibpuot_problem view = test_problem_view(&problem, 1);
    ibpuot_options *options = steered("outer_steps=1", 1); /* which leaves many rounds */
    ibpuot_options_set(options, IBPUOT_OPTION_CHECK_EVERY, 1, NULL);
    int bounds = 0;
    ibpuot_options_set_progress(options, count_bounds, &bounds);
    const ibpuot_result *result = solved(&view, options);
    assert_no_fault(check_optimal(&problem, result), &problem);
    assert_true(bounds >= 3);
    ibpuot_result_destroy(result);
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

TEST(a_loose_tolerance_stops_sooner) {
    test_problem problem = plain_problem(2, 600, 500, 2);
    ibpuot_problem view = test_problem_view(&problem, 1);
    ibpuot_options *options = steered("first_limit=0.1", 1); /* bounds come with scans */
    const ibpuot_result *exact = solved(&view, options);
    assert_int_equal(ibpuot_options_set(options, IBPUOT_OPTION_TOL, 0.05, NULL), IBPUOT_OK);
    const ibpuot_result *loose = solved(&view, options);
    assert_no_fault(check_honest(&problem, loose), &problem);
    assert_true(loose->status == IBPUOT_CONVERGED && loose->gap <= 0.05);
    assert_true(loose->iterations < exact->iterations);
    ibpuot_result_destroy(exact);
    ibpuot_result_destroy(loose);
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

#define ALWAYS_THREADED " long_solve_nodes=0"

static void compare_threads(const test_problem *problem, int by_points, const char *choices) {
    ibpuot_problem view = test_problem_view(problem, by_points);
    ibpuot_options *alone = steered(choices, 1), *together = steered(choices, 3);
    const ibpuot_result *one = solved(&view, alone), *three = solved(&view, together);
    assert_no_fault(check_optimal(problem, three), problem);
    assert_int_equal(one->threads, 1);
    assert_int_equal(three->threads, 3);
    assert_int_equal(three->iterations, one->iterations);
    assert_int_equal(three->nnz, one->nnz);
    assert_memory_equal(three->plan_column, one->plan_column, (size_t)one->nnz * sizeof(int64_t));
    assert_memory_equal(three->plan_mass, one->plan_mass, (size_t)one->nnz * sizeof(double));
    assert_memory_equal(three->f, one->f, (size_t)one->n * sizeof(double));
    assert_memory_equal(three->g, one->g, (size_t)one->m * sizeof(double));
    ibpuot_result_destroy(one);
    ibpuot_result_destroy(three);
    ibpuot_options_destroy(alone);
    ibpuot_options_destroy(together);
}

/* Each side has several items of searches, and several of rows. */
TEST(threads_change_no_bit) {
    if (team_size(3) < 3)
        skip();
    test_problem problem = plain_problem(3, 560, 530, 2), sparse = plain_problem(3, 560, 530, 2);
    sparse.radius = 0.3;
    test_problem_measure(&sparse);
    test_problem_make_sparse(&sparse);
    for (int mix = 0; mix < PENALTY_MIXES; mix++) {
        give_penalties(&problem, mix);
        give_penalties(&sparse, mix);
        compare_threads(&problem, mix % 2,
                        mix % 3 ? NEVER_INDEXED ALWAYS_THREADED
                                : NEVER_INDEXED ALWAYS_THREADED " tag_bits=3");
        compare_threads(&problem, 1, ALWAYS_INDEXED ALWAYS_THREADED);
        compare_threads(&problem, 1, ALWAYS_SCREENED ALWAYS_LARGE);
        compare_threads(&problem, 0, ALWAYS_LARGE " sorting_window=64");
        compare_threads(&sparse, 0, ALWAYS_THREADED);
    }
    test_problem_free(&problem);
    test_problem_free(&sparse);
}

/* Two thirds of the pairs tie but for rounding, which pivots could chase for hundreds of rounds. */
TEST(ties_but_for_rounding_take_few_rounds) {
    test_problem problem = plain_problem(2, 1100, 1100, 3);
    for (int64_t k = 0; k < problem.n * problem.m; k++) {
        problem.cost[k] = 0;
        for (int64_t axis = 0; axis < 3; axis++)
            problem.cost[k] += fabs(problem.y[k % problem.m * 3 + axis] + 0.5 -
                                    problem.x[k / problem.m * 3 + axis]) /
                               1.7;
    }
    drop_points(&problem);
    ibpuot_problem view = test_problem_view(&problem, 0);
    const ibpuot_result *result = solved(&view, NULL);
    assert_no_fault(check_optimal(&problem, result), &problem);
    assert_in_range(result->iterations, 1, 100);
    ibpuot_result_destroy(result);
    test_problem_free(&problem);
}

TEST(a_warm_start_wastes_no_steps_however_far_the_points_moved) {
    const double moves[] = {0.003, 0.03, 0.1, 1};
    for (size_t k = 0; k < sizeof moves / sizeof *moves; k++) {
        test_problem problem = plain_problem(4, 900, 800, 3);
        ibpuot_problem view = test_problem_view(&problem, 1);
        const ibpuot_result *before = solved(&view, NULL);
        uint64_t seed = 1;
        for (int64_t at = 0; at < 3 * problem.n; at++)
            problem.x[at] += moves[k] * (random_unit(&seed) - 0.5);
        const ibpuot_result *cold = solved(&view, NULL);
        view.start_f = before->f;
        view.start_g = before->g;
        const ibpuot_result *warm = solved(&view, NULL);
        assert_int_equal(warm->status, IBPUOT_CONVERGED);
        assert_true(fabs(warm->objective - cold->objective) <= 1e-12 * cold->objective);
        assert_in_range(warm->iterations, 1, cold->iterations + cold->iterations / 2);
        ibpuot_result_destroy(before);
        ibpuot_result_destroy(cold);
        ibpuot_result_destroy(warm);
        test_problem_free(&problem);
    }
}

TEST(a_warm_start_takes_fewer_steps_and_any_start_is_safe) {
    test_problem problem = plain_problem(4, 400, 380, 3);
    ibpuot_problem view = test_problem_view(&problem, 0);
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    const ibpuot_result *result;
    assert_int_equal(ibpuot_solver_solve(solver, &view, NULL, &result, NULL), IBPUOT_OK);
    int64_t cold = result->iterations;
    view.start_f = result->f;
    view.start_g = result->g;
    problem.a[5] *= 1.01;
    assert_int_equal(ibpuot_solver_solve(solver, &view, NULL, &result, NULL), IBPUOT_OK);
    assert_no_fault(check_optimal(&problem, result), &problem);
    assert_true(2 * result->iterations < cold);

    const double sizes[] = {0, 1, 1e12, 1e300, DBL_MAX, INFINITY};
    double start[400];
    uint64_t seed = 1;
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++) {
        for (int i = 0; i < 400; i++)
            start[i] = sizes[k] * (2 * random_unit(&seed) - 1);
        view.start_f = view.start_g = start;
        assert_int_equal(ibpuot_solver_solve(solver, &view, NULL, &result, NULL), IBPUOT_OK);
        assert_no_fault(check_optimal(&problem, result), &problem);
    }
    double highest[400];
    for (int i = 0; i < 400; i++) {
        highest[i] = 1.7e308;
        start[i] = 5e307 * (random_unit(&seed) - 0.5);
    }
    view.start_f = highest;
    view.lambda1 = view.lambda2 = problem.lambda1 = problem.lambda2 = 1e-3;
    assert_int_equal(ibpuot_solver_solve(solver, &view, NULL, &result, NULL), IBPUOT_OK);
    assert_no_fault(check_optimal(&problem, result), &problem);
    ibpuot_solver_destroy(solver);
    test_problem_free(&problem);
}

static double slope(const test_problem *problem, double *value, double step) {
    double kept = *value, below = kept == 0 ? 0 : kept - step;
    *value = kept + step;
    double upper = optimum(problem, 0);
    *value = below;
    double lower = optimum(problem, 0);
    *value = kept;
    return (upper - lower) / (kept + step - below);
}

/* With two fixed marginals, no weight can change alone. */
TEST(gradients_match_differences) {
    for (int mix = 0; mix < PENALTY_MIXES; mix++) {
        test_problem problem = plain_problem(5, 30, 40, 2);
        drop_points(&problem);
        give_penalties(&problem, mix);
        const int weights = isinf(problem.lambda1) ? 0 : 5;
        if (weights > 0)
            problem.a[2] = problem.b[3] = 0;
        ibpuot_problem view = test_problem_view(&problem, 0);
        const ibpuot_result *result = solved(&view, NULL);
        for (int k = 0; k < weights; k++) {
            assert_near(slope(&problem, &problem.a[k], 1e-8), result->gradient_a[k], 1e-6);
            assert_near(slope(&problem, &problem.b[k], 1e-8), result->gradient_b[k], 1e-6);
        }
        int64_t row = 0;
        while (result->plan_start[row + 1] == 0)
            row++;
        assert_near(slope(&problem, &problem.cost[row * problem.m + result->plan_column[0]], 1e-7),
                    result->plan_mass[0], 1e-6);
        ibpuot_result_destroy(result);
        test_problem_free(&problem);
    }
}

TEST(cost_scales_are_the_statistics_of_the_finite_entries) {
    enum { N = 33, M = 40 };
    for (int form = 0; form < 4; form++) {
        const int forbidden = form % 2;
        test_problem problem = plain_problem(6, N, M, 2);
        double sorted[N * M], total = 0;
        int count = N * M - forbidden;
        problem.cost[9] = forbidden ? INFINITY : -0.25;
        if (form >= 2)
            test_problem_make_sparse(&problem);
        memcpy(sorted, problem.cost, sizeof sorted);
        qsort(sorted, (size_t)N * M, sizeof *sorted, by_value);
        for (int k = 0; k < count; k++)
            total += sorted[k];
        const double wanted[] = {1, sorted[count - 1], total / count,
                                 (sorted[(count - 1) / 2] + sorted[count / 2]) / 2, 7};
        for (ibpuot_scale scale = IBPUOT_SCALE_NONE; scale <= IBPUOT_SCALE_VALUE; scale++) {
            ibpuot_problem view = test_problem_view(&problem, 0);
            view.scale = scale;
            view.scale_value = 7;
            const ibpuot_result *result = solved(&view, NULL);
            assert_near(result->cost_scale, wanted[scale], 1e-14);
            test_problem same = problem;
            same.x = NULL;
            same.lambda1 = same.lambda2 = wanted[scale];
            assert_near(result->objective, optimum(&same, 0) / wanted[scale], 1e-12);
            ibpuot_result_destroy(result);
        }
        test_problem_free(&problem);
    }
}

TEST(floats_with_a_stride_give_the_same_answer) {
    enum { N = 45, M = 37, STRIDE = 41 };
    test_problem problem = plain_problem(7, N, M, 2);
    float cost[N * STRIDE];
    for (int k = 0; k < N * STRIDE; k++)
        cost[k] = NAN;
    for (int k = 0; k < N * M; k++)
        problem.cost[k] = cost[k / M * STRIDE + k % M] = (float)problem.cost[k];
    ibpuot_problem view = test_problem_view(&problem, 0);
    view.cost = (ibpuot_array){cost, IBPUOT_F32, STRIDE};
    const ibpuot_result *result = solved(&view, NULL);
    assert_no_fault(check_optimal(&problem, result), &problem);
    ibpuot_result_destroy(result);
    test_problem_free(&problem);
}

TEST(the_cosine_metric_is_one_less_the_cosine) {
    test_problem problem = plain_problem(8, 40, 30, 3);
    ibpuot_problem view = test_problem_view(&problem, 1);
    view.metric = IBPUOT_METRIC_COSINE;
    const ibpuot_result *result = solved(&view, NULL);
    for (int64_t k = 0; k < problem.n * problem.m; k++) {
        const double *x = problem.x + k / 30 * 3, *y = problem.y + k % 30 * 3;
        problem.cost[k] = 1 - (x[0] * y[0] + x[1] * y[1] + x[2] * y[2]) /
                                  hypot(hypot(x[0], x[1]), x[2]) / hypot(hypot(y[0], y[1]), y[2]);
    }
    assert_near(result->objective, optimum(&problem, 0), 1e-14);
    ibpuot_result_destroy(result);
    test_problem_free(&problem);
}

static void *counted_allocate(void *user, size_t bytes) {
    *(size_t *)user += bytes;
    return malloc(bytes);
}

static void counted_release(void *user, void *memory) {
    (void)user;
    free(memory);
}

TEST(the_memory_limit_drops_the_cache_and_then_refuses) {
    enum { SIDE = 700 };
    test_problem problem = plain_problem(9, SIDE, SIDE, 40);
    ibpuot_problem view = test_problem_view(&problem, 1);
    size_t bytes = 0;
    ibpuot_options *options =
        ibpuot_options_create(&(ibpuot_allocator){counted_allocate, counted_release, &bytes});
    assert_true(
        steer(options,
              "screen_targets=100000 screen_oblong=100000")); /* a screened cost needs no cache */
    const ibpuot_result *cached = solved(&view, options), *none;
    size_t with_cache = bytes;

    ibpuot_error error;
    ibpuot_options_set(options, IBPUOT_OPTION_MEMORY_LIMIT, 1000, NULL);
    assert_int_equal(ibpuot_solve(&view, options, &none, &error), IBPUOT_ERROR_MEMORY);
    double needed = strtod(error.message + strcspn(error.message, "0123456789"), NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_MEMORY_LIMIT, needed - 1, NULL);
    assert_int_equal(ibpuot_solve(&view, options, &none, NULL), IBPUOT_ERROR_MEMORY);

    bytes = 0;
    ibpuot_options_set(options, IBPUOT_OPTION_MEMORY_LIMIT, needed, NULL);
    const ibpuot_result *computed = solved(&view, options);
    assert_true(bytes + sizeof(double) * SIDE * SIDE <= with_cache);
    assert_true(computed->objective == cached->objective);
    ibpuot_result_destroy(cached);
    ibpuot_result_destroy(computed);
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

/* A refusal names the least that would do. */
TEST(a_million_points_a_side_fit_in_five_gibibytes) {
    enum { SIDE = 1000000 };
    double *points = calloc((size_t)3 * SIDE, sizeof *points);
    ibpuot_problem view = ibpuot_problem_init(SIDE, SIDE);
    view.x.data = view.y.data = points;
    view.dim = 3;
    ibpuot_options *options = options_with(IBPUOT_OPTION_MEMORY_LIMIT, 2e8);
    const ibpuot_result *none;
    ibpuot_error error;
    assert_int_equal(ibpuot_solve(&view, options, &none, &error), IBPUOT_ERROR_MEMORY);
    const double needed = strtod(error.message + strcspn(error.message, "0123456789"), NULL);
    assert_in_range((int64_t)needed, 1 << 30, 5LL << 30);
    ibpuot_options_destroy(options);
    free(points);
}

int run_feature_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_solve_cut_short_anywhere_is_honest),
        cmocka_unit_test(awkward_problems_are_honest_at_a_limit),
        cmocka_unit_test(bounds_come_as_often_as_asked),
        cmocka_unit_test(a_loose_tolerance_stops_sooner),
        cmocka_unit_test(threads_change_no_bit),
        cmocka_unit_test(ties_but_for_rounding_take_few_rounds),
        cmocka_unit_test(a_warm_start_wastes_no_steps_however_far_the_points_moved),
        cmocka_unit_test(a_warm_start_takes_fewer_steps_and_any_start_is_safe),
        cmocka_unit_test(gradients_match_differences),
        cmocka_unit_test(cost_scales_are_the_statistics_of_the_finite_entries),
        cmocka_unit_test(floats_with_a_stride_give_the_same_answer),
        cmocka_unit_test(the_cosine_metric_is_one_less_the_cosine),
        cmocka_unit_test(a_million_points_a_side_fit_in_five_gibibytes),
        cmocka_unit_test(the_memory_limit_drops_the_cache_and_then_refuses),
    };
    return cmocka_run_group_tests_name("features", tests, NULL, NULL);
}
