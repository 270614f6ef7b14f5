/* The methods reach answers that are known in closed form, and the paper's own. */
#include "recurrence.h"

static example data;

static const ibpuot_method exact_methods[] = {IBPUOT_METHOD_IBPUOT, IBPUOT_METHOD_AIBPUOT,
                                              IBPUOT_METHOD_MM};

/* The mass that moves between weights a and b at one cost, and F's value then. */
static double pair_mass(double a, double b, double cost) {
    double s = data.lambda1 + data.lambda2;
    return exp((data.lambda1 * log(a) + data.lambda2 * log(b) - cost) / s);
}

static double pair_optimum(double a, double b, double cost) {
    return data.lambda1 * a + data.lambda2 * b -
           (data.lambda1 + data.lambda2) * pair_mass(a, b, cost);
}

static void assert_reached_by(ibpuot_method method, double optimum) {
    const ibpuot_result *result = solve(&data, OPTIONS(CHOOSE(METHOD, method), CHOOSE(TOL, 1e-9)));
    assert_int_equal(result->status, IBPUOT_CONVERGED);
    assert_near(result->objective, optimum, 1e-9 * fabs(optimum));
    assert_near(result->lower_bound, optimum, 1e-9 * fabs(optimum));
    ibpuot_result_destroy(result);
}

static void assert_reached(double optimum) {
    for (int k = 0; k < COUNT(exact_methods); k++)
        assert_reached_by(exact_methods[k], optimum);
}

static double total(const double *weights, int count) {
    double mass = 0;
    for (int k = 0; k < count; k++)
        mass += weights[k];
    return mass;
}

static void equal_costs_act_as_one_pair(void **state) {
    (void)state;
    for (int cost = -1; cost < 2; cost++) {
        example_random(&data, 7, 19, 1);
        data.lambda2 = 3;
        for (int k = 0; k < 7 * 19; k++)
            data.cost[k] = cost;
        assert_reached(pair_optimum(total(data.a, 7), total(data.b, 19), cost));
    }
}

static void a_diagonal_splits_into_pairs(void **state) {
    (void)state;
    example_random(&data, 20, 20, 2);
    data.lambda1 = 0.5;
    double optimum = 0;
    for (int k = 0; k < 20 * 20; k++)
        if (k / 20 == k % 20)
            optimum += pair_optimum(data.a[k % 20], data.b[k % 20], data.cost[k]);
        else
            data.cost[k] = INFINITY;
    assert_reached(optimum);
}

static void nothing_can_move(void **state) {
    (void)state;
    data = (example){2, 2, 2, 3, {1, 4}, {0, 0}, {0, 1, 1, 0}};
    assert_reached(10);
    data = (example){2, 2, 2, 3, {0, 0}, {0, 0}, {0, 1, 1, 0}};
    assert_reached(0);
    data = (example){1, 2, 2, 3, {1}, {1, 1}, {INFINITY, INFINITY}};
    assert_reached(8);
}

static void fixed_marginals_are_met(void **state) {
    (void)state;
    for (int k = 0; k < 2; k++) {
        data = (example){2, 2, INFINITY, INFINITY, {0.7, 0.3}, {0.4, 0.6}, {0, 1, 1, 0}};
        assert_reached_by(exact_methods[k], 0.3);
        /* One source must send 2, and splits it in proportion to b exp(-C). */
        data = (example){1, 2, INFINITY, 1, {2}, {1, 3}, {0, 1}};
        assert_reached_by(exact_methods[k], 2 * log(2 / (1 + 3 * exp(-1))) - 2 + 4);
    }
    data = (example){2, 2, INFINITY, 1, {0.7, 0.3}, {0.4, 0.6}, {0, 1, 1, 0}};
    const ibpuot_result *result =
        solve(&data, OPTIONS(CHOOSE(METHOD, IBPUOT_METHOD_IBPUOT), CHOOSE(MAX_ITER, 2)));
    assert_int_equal(result->status, IBPUOT_ITERATION_LIMIT);
    assert_true(result->objective == INFINITY && result->gap == INFINITY);
    ibpuot_result_destroy(result);
}

static void scaling_solves_the_entropic_problem(void **state) {
    (void)state;
    const double epsilon = 0.5, a = 2, b = 5, cost = 0.7;
    data = (example){1, 1, 1, 3, {a}, {b}, {cost}};
    for (int reference = 0; reference < 2; reference++) {
        double log_r = reference == IBPUOT_REFERENCE_PRODUCT ? log(a * b) : 0;
        double mass = exp((log(a) + 3 * log(b) + epsilon * log_r - cost) / (4 + epsilon));
        const ibpuot_result *result =
            solve(&data, OPTIONS(CHOOSE(METHOD, IBPUOT_METHOD_SCALING), CHOOSE(EPSILON, epsilon),
                                 CHOOSE(REFERENCE, reference), CHOOSE(TOL, 1e-14)));
        assert_int_equal(result->status, IBPUOT_CONVERGED_ENTROPIC);
        assert_near(result->mass, mass, 1e-6);
        assert_near(result->lower_bound, pair_optimum(a, b, cost), 1e-12);
        assert_true(result->gap > 1e-3);
        ibpuot_result_destroy(result);
    }
}

static void scaling_claims_nothing_early(void **state) {
    (void)state;
    example_random(&data, 9, 9, 3);
    for (int digits = 4; digits < 300; digits *= 2) {
        const ibpuot_result *result =
            solve(&data, OPTIONS(CHOOSE(METHOD, IBPUOT_METHOD_SCALING),
                                 CHOOSE(EPSILON, pow(10, -digits)), CHOOSE(MAX_ITER, 50)));
        assert_int_equal(result->status, IBPUOT_ITERATION_LIMIT);
        assert_true(isfinite(result->objective) && isfinite(result->lower_bound));
        ibpuot_result_destroy(result);
    }
}

static double excess(ibpuot_method method, double beta, int steps) {
    const double optimum = 0.27796971078206695;
    recipe how = recipe_for(method, beta, steps);
    const ibpuot_result *result = solve(&data, recipe_options(&how));
    double difference = result->objective - optimum;
    assert_true(result->lower_bound <= optimum + 1e-15);
    ibpuot_result_destroy(result);
    return difference;
}

static void the_papers_experiment(void **state) {
    (void)state;
    static const struct {
        ibpuot_method method;
        double beta, after_100, after_1000;
    } rows[] = {
        {IBPUOT_METHOD_MM, 1, 6.3e-3, 8.9e-4},
        {IBPUOT_METHOD_SCALING, 0.01, 4.5e-3, 4.7e-3},
        {IBPUOT_METHOD_SCALING, 0.001, 8.0e-2, 2.8e-3},
        {IBPUOT_METHOD_IBPUOT, 1, 3.7e-3, 4.8e-4},
        {IBPUOT_METHOD_AIBPUOT, 1, 1.6e-3, 1.6e-4},
        {IBPUOT_METHOD_IBPUOT, 0.1, 4.8e-4, 3.6e-5},
        {IBPUOT_METHOD_AIBPUOT, 0.1, 1.9e-4, 3.3e-6},
    };
    example_two_gaussians(&data);
    for (int k = 0; k < COUNT(rows); k++) { /* the table has two digits */
        assert_near(excess(rows[k].method, rows[k].beta, 100) / rows[k].after_100, 1, 0.035);
        assert_near(excess(rows[k].method, rows[k].beta, 1000) / rows[k].after_1000, 1, 0.035);
    }
    assert_near(excess(IBPUOT_METHOD_IBPUOT, 0.005, 10000), 0, 1e-11);
}

int run_answer_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_costs_act_as_one_pair),
        cmocka_unit_test(a_diagonal_splits_into_pairs),
        cmocka_unit_test(nothing_can_move),
        cmocka_unit_test(fixed_marginals_are_met),
        cmocka_unit_test(scaling_solves_the_entropic_problem),
        cmocka_unit_test(scaling_claims_nothing_early),
        cmocka_unit_test(the_papers_experiment),
    };
    return cmocka_run_group_tests_name("answers", tests, NULL, NULL);
}
