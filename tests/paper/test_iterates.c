/* Every entry of every method's plan is that of the recurrence, however light it is. */
#include <string.h>

#include "recurrence.h"

static example data;
static long double log_plan[MOST_PAIRS];

static const ibpuot_method methods[] = {IBPUOT_METHOD_IBPUOT, IBPUOT_METHOD_AIBPUOT,
                                        IBPUOT_METHOD_SCALING, IBPUOT_METHOD_MM};

static void assert_same_plan(const ibpuot_result *result) {
    double tolerance = result->precision == IBPUOT_F64 ? 1e-9 : 1e-3;
    assert_int_equal(result->status, IBPUOT_ITERATION_LIMIT);
    for (int k = 0; k < data.n * data.m; k++) {
        long double wanted = expl(log_plan[k]);
        assert_near(result->plan_dense[k], wanted, tolerance * wanted + 1e-300);
    }
}

/* On each instruction set, in each precision and variant, with blocks of several shapes. */
static void check_everywhere(const recipe *how, const ibpuot_problem *problem) {
    static const int shapes[][2] = {{64, 1000}, {1, 16}, {6, 17}, {4, 1}, {9, 32}};
    static int turn;
    recurrence(&data, how, log_plan);
    ibpuot_options *options = recipe_options(how);
    for (int isa = 0; ibpuot_isa_name(isa); isa++)
        for (int kind = 0; ibpuot_isa_supported(isa) && kind < 6; kind++, turn++) {
            set(options, IBPUOT_OPTION_ISA, isa);
            set(options, IBPUOT_OPTION_PRECISION, kind & 1);
            set(options, IBPUOT_OPTION_VARIANT, kind >> 1);
            set(options, IBPUOT_OPTION_BLOCK_ROWS, shapes[turn % COUNT(shapes)][0]);
            set(options, IBPUOT_OPTION_BLOCK_COLUMNS, shapes[turn % COUNT(shapes)][1]);
            const ibpuot_result *result = solve_as(&data, problem, options);
            assert_int_equal(result->isa, isa);
            assert_int_equal(result->iterations, how->steps);
            assert_same_plan(result);
            ibpuot_result_destroy(result);
        }
    ibpuot_options_destroy(options);
}

static void check(const recipe *how) {
    ibpuot_problem problem = example_problem(&data);
    check_everywhere(how, &problem);
}

static void check_methods_as(const ibpuot_problem *problem, double beta, int steps) {
    for (int k = 0; k < COUNT(methods); k++) {
        recipe how = recipe_for(methods[k], beta, steps);
        if (methods[k] != IBPUOT_METHOD_MM || isfinite(data.lambda1 + data.lambda2))
            check_everywhere(&how, problem);
    }
}

static void check_methods(double beta, int steps) {
    ibpuot_problem problem = example_problem(&data);
    check_methods_as(&problem, beta, steps);
}

static void shapes_and_unequal_lambdas(void **state) {
    (void)state;
    static const int shapes[][2] = {{1, 1}, {1, 37}, {37, 1}, {16, 32}, {23, 35}};
    for (int k = 0; k < COUNT(shapes); k++) {
        example_random(&data, shapes[k][0], shapes[k][1], k);
        data.lambda1 = 0.3;
        data.lambda2 = 5;
        check_methods(0.2, 1);
        check_methods(0.2, 25);
    }
}

static void inner_steps_and_schedules(void **state) {
    (void)state;
    example_random(&data, 13, 21, 1);
    data.lambda2 = 2;
    for (int k = 0; k < 2; k++) {
        recipe how = recipe_for(methods[k], 1, 12);
        memcpy(how.betas, (double[]){1, 0.5, 0.5, 0.1}, sizeof how.betas);
        check(&how);
        how.inner = 3;
        how.t = 0.8;
        how.sigma = 0.3;
        check(&how);
        how.inner = IBPUOT_INNER_AUTO;
        check(&how);
        how.inner_factor = 0.01;
        how.inner_power = 1;
        check(&how);
    }
}

static void product_reference(void **state) {
    (void)state;
    example_random(&data, 13, 21, 2);
    data.a[3] = data.b[20] = 0;
    recipe how = recipe_for(IBPUOT_METHOD_SCALING, 0.05, 20);
    how.reference = IBPUOT_REFERENCE_PRODUCT;
    check(&how);
}

static void forbid(int i, int j) { data.cost[i * data.m + j] = INFINITY; }

static void zero_weights_and_forbidden_pairs(void **state) {
    (void)state;
    example_random(&data, 19, 19, 3);
    data.a[0] = data.a[11] = data.b[4] = data.b[18] = 0;
    for (int k = 0; k < 19; k++) {
        forbid(5, k);
        forbid(k, 7);
        forbid(k, k * 3 % 19);
        /* These two may only reach points that have no weight. */
        data.cost[9 * 19 + k] = k == 4 ? 0.5 : INFINITY;
        data.cost[k * 19 + 12] = k == 11 ? 0.5 : INFINITY;
    }
    check_methods(0.1, 2);
    check_methods(0.1, 20);
}

static void negative_and_huge_costs(void **state) {
    (void)state;
    example_random(&data, 11, 18, 4);
    for (int k = 0; k < 11 * 18; k++)
        data.cost[k] = k % 7 == 0 || k / 18 == 3 || k % 18 == 5 ? 1e30 : data.cost[k] - 3;
    check_methods(0.3, 20);
}

static void weights_of_any_size(void **state) {
    (void)state;
    for (int kind = 0; kind < 4; kind++) {
        uint64_t seed = kind;
        example_random(&data, 18, 18, seed);
        for (int k = 0; k < 18; k++) {
            double spread_a = pow(10, 120 * uniform(&seed) - 60);
            double spread_b = pow(10, 120 * uniform(&seed) - 60);
            data.a[k] *= (double[]){1e-60, 1e60, 1e-60, spread_a}[kind];
            data.b[k] *= (double[]){1e-60, 1e60, 1e60, spread_b}[kind];
        }
        check_methods(0.5, 20);
    }
}

static void fixed_marginals(void **state) {
    (void)state;
    for (int kind = 1; kind < 4; kind++) {
        example_random(&data, 17, 17, 5);
        for (int k = 0; k < 17; k++)
            data.b[k] = data.a[16 - k];
        data.lambda1 = kind & 1 ? INFINITY : 1;
        data.lambda2 = kind & 2 ? INFINITY : 1;
        check_methods(0.2, 20);
    }
}

static void outliers_and_tiny_steps(void **state) {
    (void)state;
    example_random(&data, 14, 20, 6);
    for (int k = 0; k < 14 * 20; k++)
        data.cost[k] += (k / 20 == 2 ? 900 : 0) + (k % 20 == 17 ? 2000 : 0);
    check_methods(1, 20);
    example_random(&data, 14, 20, 7);
    data.lambda1 = data.lambda2 = 0.002;
    check_methods(1e-3, 30);
}

/* The first source has mass to spare, but the pair that must carry it is dear, and underflows even
 * in double before the potentials have moved that far. */
static void entries_that_underflowed_come_back(void **state) {
    (void)state;
    data = (example){2, 2, 100, 100, {0.9, 0.1}, {0.1, 0.9}, {0, 1, 1, 0}};
    for (int k = 0; k < 3; k += 2) {
        recipe how = recipe_for(methods[k], 1e-3, 1);
        if (methods[k] == IBPUOT_METHOD_IBPUOT)
            how.betas[1] = 1;
        check(&how);
        assert_true(log_plan[1] < -800);
        how.steps = 400;
        check(&how);
        assert_true(log_plan[1] > -2);
    }
}

static void stored_plans_outlive_their_age_limit(void **state) {
    (void)state;
    example_random(&data, 5, 6, 8);
    recipe how = recipe_for(IBPUOT_METHOD_IBPUOT, 20, 2500);
    check(&how);
}

static void float_costs_with_a_stride_and_a_scale(void **state) {
    (void)state;
    enum { N = 9, M = 19, STRIDE = 23 };
    static float given[N * STRIDE];
    example_random(&data, N, M, 9);
    for (int k = 0; k < N * STRIDE; k++)
        given[k] = NAN;
    for (int k = 0; k < N * M; k++) {
        given[k / M * STRIDE + k % M] = (float)(data.cost[k] * 64);
        data.cost[k] = given[k / M * STRIDE + k % M] / 64;
    }
    ibpuot_problem problem = example_problem(&data);
    problem.cost = (ibpuot_array){given, IBPUOT_F32, STRIDE};
    problem.scale = IBPUOT_SCALE_VALUE;
    problem.scale_value = 64;
    check_methods_as(&problem, 0.1, 15);
    recipe how = recipe_for(IBPUOT_METHOD_AIBPUOT, 0.1, 8);
    how.inner = IBPUOT_INNER_AUTO;
    check_everywhere(&how, &problem);
}

static void points_without_a_matrix(void **state) {
    (void)state;
    enum { N = 10, M = 21 };
    double x[N], y[M];
    uint64_t seed = 10;
    example_random(&data, N, M, seed);
    for (int k = 0; k < M; k++)
        x[k % N] = uniform(&seed), y[k] = uniform(&seed);
    y[6] = 50;
    for (int k = 0; k < N * M; k++)
        data.cost[k] = (x[k / M] - y[k % M]) * (x[k / M] - y[k % M]);
    ibpuot_problem problem = example_problem(&data);
    problem.cost.data = NULL;
    problem.x.data = x;
    problem.y.data = y;
    problem.dim = 1;
    check_methods_as(&problem, 0.5, 15);
}

static int one_in(int count, uint64_t *seed) { return uniform(seed) * count < 1; }

static double power_of_ten(double low, double high, uint64_t *seed) {
    return pow(10, low + (high - low) * uniform(seed));
}

static void make_awkward(double *weights, int count, double *lambda, uint64_t *seed) {
    double unit = one_in(3, seed) ? power_of_ten(-40, 40, seed) : 1;
    double spread = one_in(3, seed) ? 20 : 0;
    for (int k = 0; k < count; k++)
        weights[k] *= one_in(10, seed) ? 0 : unit * power_of_ten(-spread, spread, seed);
    *lambda = power_of_ten(-1.5, 3, seed);
}

static void mixtures_of_all_that(void **state) {
    (void)state;
    for (uint64_t round = 0; round < 250; round++) {
        uint64_t seed = round * 7919;
        uniform(&seed);
        int n = 1 + (int)(12 * uniform(&seed)), m = 1 + (int)(24 * uniform(&seed));
        example_random(&data, n, m, seed);
        make_awkward(data.a, n, &data.lambda1, &seed);
        make_awkward(data.b, m, &data.lambda2, &seed);
        double offset = one_in(4, &seed) ? -1 : 0;
        int rarity = one_in(2, &seed) ? 3 : 1000;
        for (int k = 0; k < n * m; k++)
            data.cost[k] += one_in(rarity, &seed) ? (one_in(2, &seed) ? INFINITY : 1e30) : offset;
        recipe how = recipe_for(methods[round % 4], power_of_ten(-2, 1, &seed), 12);
        how.inner = 1 + one_in(3, &seed);
        how.reference = one_in(2, &seed);
        check(&how);
    }
}

int run_iterate_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shapes_and_unequal_lambdas),
        cmocka_unit_test(inner_steps_and_schedules),
        cmocka_unit_test(product_reference),
        cmocka_unit_test(zero_weights_and_forbidden_pairs),
        cmocka_unit_test(negative_and_huge_costs),
        cmocka_unit_test(weights_of_any_size),
        cmocka_unit_test(fixed_marginals),
        cmocka_unit_test(outliers_and_tiny_steps),
        cmocka_unit_test(entries_that_underflowed_come_back),
        cmocka_unit_test(stored_plans_outlive_their_age_limit),
        cmocka_unit_test(float_costs_with_a_stride_and_a_scale),
        cmocka_unit_test(points_without_a_matrix),
        cmocka_unit_test(mixtures_of_all_that),
    };
    return cmocka_run_group_tests_name("iterates", tests, NULL, NULL);
}
