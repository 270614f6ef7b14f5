/* How a solve is steered, ended and refused, and that it repeats. */
#include <float.h>
#include <string.h>

#include "example.h"

static example data;

typedef struct watch {
    int calls, new_bounds, cancel_at;
    int64_t last_bound;
} watch;

static int observe(void *user, const ibpuot_progress *progress) {
    watch *seen = user;
    if (progress->is_new_bound) {
        seen->new_bounds++;
        seen->last_bound = progress->iteration;
        assert_true(progress->lower_bound <= progress->objective * (1 + 1e-14));
    }
    return ++seen->calls == seen->cancel_at;
}

static void assert_ends(ibpuot_options *options, watch *seen, ibpuot_status status, int steps) {
    ibpuot_options_set_progress(options, observe, seen);
    const ibpuot_result *result = solve(&data, options);
    assert_int_equal(result->status, status);
    assert_int_equal(result->iterations, steps);
    ibpuot_result_destroy(result);
}

static void certificates_come_when_asked_for(void **state) {
    (void)state;
    example_random(&data, 20, 20, 1);
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_MM; method++) {
        watch none = {0}, some = {0};
        assert_ends(OPTIONS(CHOOSE(METHOD, method), CHOOSE(TOL, 0), CHOOSE(MAX_ITER, 50)), &none,
                    IBPUOT_ITERATION_LIMIT, 50);
        assert_int_equal(none.calls, 50);
        assert_int_equal(none.new_bounds, 0);
        assert_ends(OPTIONS(CHOOSE(METHOD, method), CHOOSE(TOL, 0), CHOOSE(MAX_ITER, 50),
                            CHOOSE(CHECK_EVERY, 7)),
                    &some, IBPUOT_ITERATION_LIMIT, 50);
        assert_int_equal(some.new_bounds, 7);
        assert_int_equal(some.last_bound, 49);
    }
    watch thinning = {0};
    assert_ends(OPTIONS(CHOOSE(METHOD, IBPUOT_METHOD_IBPUOT), CHOOSE(BETA, 100)), &thinning,
                IBPUOT_ITERATION_LIMIT, 10000);
    assert_in_range(thinning.new_bounds, 10, 50);
}

static void the_user_and_the_clock_end_a_solve(void **state) {
    (void)state;
    example_random(&data, 20, 20, 2);
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_MM; method++) {
        assert_ends(OPTIONS(CHOOSE(METHOD, method)), &(watch){.cancel_at = 3}, IBPUOT_CANCELLED, 3);
        assert_ends(OPTIONS(CHOOSE(METHOD, method), CHOOSE(TIME_LIMIT, 0)), &(watch){0},
                    IBPUOT_TIME_LIMIT, 1);
    }
    assert_ends(OPTIONS(CHOOSE(METHOD, IBPUOT_METHOD_IBPUOT), CHOOSE(INNER, 1e9)),
                &(watch){.cancel_at = 2}, IBPUOT_CANCELLED, 1);
}

static void an_inexactness_test_that_cannot_be_met_ends(void **state) {
    (void)state;
    example_random(&data, 6, 6, 3);
    for (int kind = 0; kind < 3; kind++) {
        if (kind == 2) /* no plan has these marginals */
            data = (example){2, 2, INFINITY, INFINITY, {1, 2}, {2, 1}, {0, INFINITY, INFINITY, 0}};
        assert_ends(OPTIONS(CHOOSE(METHOD, IBPUOT_METHOD_IBPUOT), CHOOSE(INNER, IBPUOT_INNER_AUTO),
                            CHOOSE(INNER_FACTOR, 1e-300), CHOOSE(PRECISION, kind == 1),
                            CHOOSE(MAX_ITER, 3)),
                    &(watch){0}, IBPUOT_ITERATION_LIMIT, 3);
    }
}

static void overflow_is_a_stall_with_true_bounds(void **state) {
    (void)state;
    for (int kind = 0; kind < 6; kind++) {
        data = (example){2, 2, 1, 1, {1, 2}, {2, 1}, {kind % 2 ? -10 : 10, 10, 0, 1}};
        int method = IBPUOT_METHOD_IBPUOT + kind / 2;
        assert_ends(
            OPTIONS(CHOOSE(METHOD, method), CHOOSE(BETA, DBL_MIN), CHOOSE(EPSILON, DBL_MIN)),
            &(watch){0}, IBPUOT_STALLED, 1);
    }
}

static void assert_refused(ibpuot_method method, ibpuot_code code, const char *cause) {
    ibpuot_problem problem = example_problem(&data);
    ibpuot_options *options = OPTIONS(CHOOSE(METHOD, method));
    const ibpuot_result *result;
    ibpuot_error error;
    assert_int_equal(ibpuot_solve(&problem, options, &result, &error), code);
    assert_non_null(strstr(error.message, cause));
    ibpuot_options_destroy(options);
}

static void bad_problems_are_refused(void **state) {
    (void)state;
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_MM; method++) {
        data = (example){2, 2, 1, 1, {1, 1}, {1, 1}, {0, 1, NAN, 0}};
        assert_refused(method, IBPUOT_ERROR_DATA, "cost[1][0] is NaN");
        data = (example){2, 2, INFINITY, 1, {1, 1}, {1, 0}, {0, 1, INFINITY, 0}};
        if (method == IBPUOT_METHOD_MM) {
            assert_refused(method, IBPUOT_ERROR_ARGUMENT, "finite lambdas");
            continue;
        }
        assert_refused(method, IBPUOT_ERROR_INFEASIBLE, "source 1");
        data = (example){2, 2, 1, INFINITY, {1, 1}, {1, 1}, {INFINITY, 1, INFINITY, 0}};
        assert_refused(method, IBPUOT_ERROR_INFEASIBLE, "target 0");
    }
}

static const ibpuot_result *solve_large(const ibpuot_options *options) {
    enum { N = 531, M = 256 };
    static double x[N], y[M];
    uint64_t seed = 4;
    for (int k = 0; k < N; k++)
        x[k] = uniform(&seed), y[k % M] = uniform(&seed);
    x[200] = -20, y[100] = 60; /* so that rows are made again, and a column is lost */
    ibpuot_problem problem = ibpuot_problem_init(N, M);
    problem.x.data = x;
    problem.y.data = y;
    problem.dim = 1;
    const ibpuot_result *result;
    assert_int_equal(ibpuot_solve(&problem, options, &result, NULL), IBPUOT_OK);
    return result;
}

static void threads_change_no_bit(void **state) {
    (void)state;
    for (int kind = 0; kind < 16; kind++) {
        ibpuot_options *options =
            OPTIONS(CHOOSE(METHOD, IBPUOT_METHOD_IBPUOT + (kind >> 2)), CHOOSE(PRECISION, kind & 1),
                    CHOOSE(VARIANT, kind >> 1 & 1), CHOOSE(INNER, 2), CHOOSE(MAX_ITER, 4),
                    CHOOSE(PARALLEL_ENTRIES, 0), CHOOSE(BLOCK_ROWS, 12), CHOOSE(THREADS, 1));
        const ibpuot_result *alone = solve_large(options);
        set(options, IBPUOT_OPTION_THREADS, 3);
        const ibpuot_result *shared = solve_large(options);
        assert_memory_equal(alone->plan_dense, shared->plan_dense, alone->n * alone->m * 8);
        assert_memory_equal(alone->f, shared->f, alone->n * 8);
        assert_true(alone->objective == shared->objective);
        assert_true(alone->lower_bound == shared->lower_bound);
        ibpuot_result_destroy(shared);

        set(options, IBPUOT_OPTION_BLOCK_ROWS, 1e9); /* one stripe */
        const ibpuot_result *whole = solve_large(options);
        assert_near(alone->objective, whole->objective, kind & 1 ? 1e-6 : 1e-13);
        ibpuot_result_destroy(whole);
        ibpuot_result_destroy(alone);
        ibpuot_options_destroy(options);
    }
}

/* By the last steps the sweeps are pruned, in several stripes. */
static void threads_change_no_bit_of_a_long_run(void **state) {
    (void)state;
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_SCALING; method++) {
        ibpuot_options *options = OPTIONS(
            CHOOSE(METHOD, method), CHOOSE(BETA, 0.02), CHOOSE(EPSILON, 2e-4), CHOOSE(TOL, 0),
            CHOOSE(MAX_ITER, 90), CHOOSE(PARALLEL_ENTRIES, 0), CHOOSE(THREADS, 1));
        const ibpuot_result *alone = solve_large(options);
        set(options, IBPUOT_OPTION_THREADS, 3);
        const ibpuot_result *shared = solve_large(options);
        assert_memory_equal(alone->plan_dense, shared->plan_dense, alone->n * alone->m * 8);
        set(options, IBPUOT_OPTION_VARIANT, IBPUOT_VARIANT_RECOMPUTED); /* which never prunes */
        set(options, IBPUOT_OPTION_THREADS, 1);
        const ibpuot_result *whole = solve_large(options);
        for (int64_t k = 0; k < alone->n * alone->m; k++)
            assert_near(alone->plan_dense[k], whole->plan_dense[k],
                        1e-9 * whole->plan_dense[k] + 1e-300);
        ibpuot_result_destroy(whole);
        ibpuot_result_destroy(shared);
        ibpuot_result_destroy(alone);
        ibpuot_options_destroy(options);
    }
}

/* Each changes the order or the width of the arithmetic, and so some last bit. */
static void tuned_options_steer_the_sweep(void **state) {
    (void)state;
    static const choice changes[] = {CHOOSE(PRECISION, IBPUOT_F32), CHOOSE(BLOCK_ROWS, 1000),
                                     CHOOSE(VARIANT, IBPUOT_VARIANT_RECOMPUTED),
                                     CHOOSE(BLOCK_COLUMNS, 32)};
    for (int k = 0; k < COUNT(changes); k++) {
        ibpuot_options *options =
            OPTIONS(CHOOSE(METHOD, IBPUOT_METHOD_IBPUOT), CHOOSE(MAX_ITER, 8), CHOOSE(BETA, 10),
                    CHOOSE(VARIANT, IBPUOT_VARIANT_STORED), CHOOSE(BLOCK_ROWS, 8),
                    CHOOSE(BLOCK_COLUMNS, 256), CHOOSE(THREADS, 1));
        const ibpuot_result *before = solve_large(options);
        set(options, changes[k].key, changes[k].value);
        const ibpuot_result *after = solve_large(options);
        assert_memory_not_equal(before->plan_dense, after->plan_dense, before->n * before->m * 8);
        assert_near(after->objective, before->objective, 1e-6);
        ibpuot_result_destroy(before);
        ibpuot_result_destroy(after);
        ibpuot_options_destroy(options);
    }
}

static void a_plan_too_large_to_store_is_recomputed(void **state) {
    (void)state;
    ibpuot_options *options =
        OPTIONS(CHOOSE(METHOD, IBPUOT_METHOD_IBPUOT), CHOOSE(MAX_ITER, 3), CHOOSE(THREADS, 1),
                CHOOSE(VARIANT, IBPUOT_VARIANT_STORED), CHOOSE(MEMORY_LIMIT, 2 << 20));
    const ibpuot_result *result = solve_large(options);
    assert_int_equal(result->variant, IBPUOT_VARIANT_RECOMPUTED);
    ibpuot_result_destroy(result);
    ibpuot_options_destroy(options);
}

static void only_a_power_is_reported_as_one(void **state) {
    (void)state;
    example_random(&data, 5, 5, 5);
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_MM; method++) {
        const ibpuot_result *result =
            solve(&data, OPTIONS(CHOOSE(METHOD, method), CHOOSE(MAX_ITER, 3),
                                 CHOOSE(VARIANT, IBPUOT_VARIANT_POWERED)));
        int is_power = method == IBPUOT_METHOD_IBPUOT || method == IBPUOT_METHOD_MM;
        assert_int_equal(result->variant,
                         is_power ? IBPUOT_VARIANT_POWERED : IBPUOT_VARIANT_STORED);
        ibpuot_result_destroy(result);
    }
}

int run_control_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(certificates_come_when_asked_for),
        cmocka_unit_test(the_user_and_the_clock_end_a_solve),
        cmocka_unit_test(an_inexactness_test_that_cannot_be_met_ends),
        cmocka_unit_test(overflow_is_a_stall_with_true_bounds),
        cmocka_unit_test(bad_problems_are_refused),
        cmocka_unit_test(threads_change_no_bit),
        cmocka_unit_test(threads_change_no_bit_of_a_long_run),
        cmocka_unit_test(tuned_options_steer_the_sweep),
        cmocka_unit_test(a_plan_too_large_to_store_is_recomputed),
        cmocka_unit_test(only_a_power_is_reported_as_one),
    };
    return cmocka_run_group_tests_name("control", tests, NULL, NULL);
}
