/* What the last bits of the weights decide: whole flows, masses that nearly agree, and penalties
 * that magnify rounding. */
#include "chain.h"
#include "support.h"

static double fill_whole(double *weights, int64_t count, int64_t most, uint64_t *seed) {
    double total = 0;
    for (int64_t k = 0; k < count; k++)
        total += weights[k] = (double)(1 + random_below(seed, most));
    return total;
}

TEST(whole_weights_give_whole_flows) {
    for (uint64_t trial = 0, seed = 1; trial < 120; trial++) {
        const int64_t largest = trial % 5 ? 40 : 330;
        test_problem problem = plain_problem(trial, 1 + random_below(&seed, largest),
                                             1 + random_below(&seed, largest), 1);
        for (int64_t i = 0; trial % 7 < 2 && i < problem.n; i++)
            problem.x[i] = round(10 * problem.x[i]) / 10;
        test_problem_measure(&problem);
        const double mass[] = {fill_whole(problem.a, problem.n, trial % 3 ? 1 : 3, &seed),
                               fill_whole(problem.b, problem.m, trial % 3 ? 1 : 3, &seed)};
        const double most = fmin(mass[0], mass[1]), moved[] = {most, ceil(most / 2), 0, 0};
        problem.mass = moved[trial % 4];
        problem.penalty[0] = problem.penalty[1] = IBPUOT_PENALTY_TV;
        problem.lambda1 = problem.lambda2 = trial % 4 == 3 ? INFINITY : 0.01;
        if (trial % 4 == 3)
            (mass[0] < mass[1] ? problem.a : problem.b)[0] += fabs(mass[0] - mass[1]);
        const ibpuot_problem view = test_problem_view(&problem, 1);
        const ibpuot_result *result = solved(&view, NULL);
        assert_no_fault(check_optimal(&problem, result), &problem);
        for (int64_t k = 0; k < result->nnz; k++)
            assert_near(result->plan_mass[k], round(result->plan_mass[k]), 0);
        ibpuot_result_destroy(result);
        test_problem_free(&problem);
    }
}

static void assert_optimum(const ibpuot_problem *view, const ibpuot_options *options, double wanted,
                           double tolerance) {
    const ibpuot_result *result = solved(view, options);
    assert_int_equal(result->status, IBPUOT_CONVERGED);
    assert_near(result->objective, wanted, tolerance);
    ibpuot_result_destroy(result);
}

TEST(the_mass_tolerance_holds_for_each_part) {
    const float a[] = {0.1F, 0.2F, 0.7F}, b[] = {0.3F, 0.7F};
    const double cost[] = {1, INFINITY, 1, INFINITY, INFINITY, 1}, far_b[] = {0.303, 0.697};
    ibpuot_problem view = ibpuot_problem_init(3, 2);
    view.a = (ibpuot_array){a, IBPUOT_F32, 0};
    view.b = (ibpuot_array){b, IBPUOT_F32, 0};
    view.cost.data = cost;
    view.lambda1 = view.lambda2 = INFINITY;
    assert_optimum(&view, NULL, 1, 1e-7);
    view.mass = 1;
    assert_optimum(&view, NULL, 1, 1e-7);
    view.mass = 0;

    /* The whole masses agree, and those of the lighter part differ by 1%. */
    view.b = (ibpuot_array){far_b, IBPUOT_F64, 0};
    ibpuot_options *options = options_with(IBPUOT_OPTION_MASS_TOL, 0.011);
    assert_optimum(&view, options, 1, 1e-7);
    ibpuot_options_set(options, IBPUOT_OPTION_MASS_TOL, 0.009, NULL);
    assert_refusal(&view, options, IBPUOT_ERROR_INFEASIBLE, "confine");
    ibpuot_options_destroy(options);
}

/* The weights are the marginals of a sparse plan, in float. A few more pairs join its parts, in one
 * direction only. */
TEST(rounded_marginals_of_a_sparse_plan_are_feasible) {
    enum { COUNT = 90 };
    for (uint64_t trial = 0, seed = 2; trial < 40; trial++) {
        test_problem problem = plain_problem(trial, COUNT, COUNT, 1);
        double sums[2][COUNT] = {{0}}, plan_cost = 0;
        float weights[2][COUNT];
        for (int k = 0; k < COUNT * COUNT; k++) {
            const double draw = random_unit(&seed) * COUNT, mass = draw < 1 ? exp(-6 * draw) : 0;
            sums[0][k / COUNT] += mass;
            sums[1][k % COUNT] += mass;
            plan_cost += mass * problem.cost[k];
            problem.cost[k] = draw < 1 + 0.3 * (double)(trial % 3) ? problem.cost[k] : INFINITY;
        }
        for (int k = 0; k < 2 * COUNT; k++)
            weights[k / COUNT][k % COUNT] = (float)sums[k / COUNT][k % COUNT];
        if (trial % 2)
            test_problem_make_sparse(&problem);
        problem.lambda1 = problem.lambda2 = INFINITY;
        ibpuot_problem view = test_problem_view(&problem, 0);
        view.a = (ibpuot_array){weights[0], IBPUOT_F32, 0};
        view.b = (ibpuot_array){weights[1], IBPUOT_F32, 0};
        const ibpuot_result *result = solved(&view, NULL);
        assert_int_equal(result->status, IBPUOT_CONVERGED);
        assert_true(result->objective <= plan_cost * (1 + 1e-6));
        for (int k = 0; k < COUNT; k++) {
            assert_near(result->marginal_a[k], weights[0][k], 5e-10 * result->mass);
            assert_near(result->marginal_b[k], weights[1][k],
                        3e-6 * weights[1][k] + 5e-10 * result->mass);
        }
        ibpuot_result_destroy(result);
        test_problem_free(&problem);
    }
}

static ibpuot_problem line_under_tv(const double *x, int64_t n, const double *y, int64_t m) {
    ibpuot_problem view = ibpuot_problem_init(n, m);
    view.x.data = x;
    view.y.data = y;
    view.dim = 1;
    view.penalty1 = view.penalty2 = IBPUOT_PENALTY_TV;
    view.lambda1 = view.lambda2 = 1000;
    return view;
}

TEST(a_stiff_tv_penalty_converges) {
    static double x[2000], y[3000];
    ibpuot_problem view = line_under_tv(x, 227, y, 262);
    memset(x, 0, sizeof x);
    memset(y, 0, sizeof y);
    assert_optimum(&view, NULL, 0, 1e-12);

    for (int k = 0; k < 3000; k++) {
        x[k % 2000] = k % 2000 >= 1000;
        y[k] = k >= 1470;
    }
    view = line_under_tv(x, 2000, y, 3000);
    assert_optimum(&view, NULL, 0.01, 1e-12);

    for (int k = 0; k < 1338; k++) {
        x[k] = k / 1018.0;
        y[k] = k / 1337.0;
    }
    view = line_under_tv(x, 1019, y, 1338);
    view.lambda1 = view.lambda2 = INFINITY;
    const ibpuot_result *balanced = solved(&view, NULL);
    view.lambda1 = view.lambda2 = 1000;
    assert_optimum(&view, NULL, balanced->objective, 1e-12);
    ibpuot_result_destroy(balanced);
}

/* Weights over 60 orders of magnitude, in partial transport or with no plan at all. */
TEST(wild_weights_end_well) {
    const uint64_t seeds[] = {768163,     2000030097, 2000043344, 2000048267, 2000049467,
                              2000058432, 2000067053, 2000069298, 2000080580, 2000086123};
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    for (size_t k = 0; k < sizeof seeds / sizeof *seeds; k++) {
        test_problem problem = awkward_problem(seeds[k], 200);
        assert_no_fault(solve_and_check(solver, &problem, 0, NULL), &problem);
        test_problem_free(&problem);
    }
    ibpuot_solver_destroy(solver);
}

/* Under KL against L2, a pivot moves a tree by hundreds of lambdas, and the balance must find its
 * way back along an exponential. In the last three, lone nodes would throw trees ever further. */
TEST(a_tree_comes_back_from_far_up_an_exponential) {
    const uint64_t seeds[] = {2000061936, 2000194789, 2000117207, 2000176099,
                              2000286929, 2000000805, 2000001767, 2000003433};
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_MAX_ITER, 5000, NULL);
    for (size_t k = 0; k < sizeof seeds / sizeof *seeds; k++) {
        test_problem problem = awkward_problem(seeds[k], 200);
        assert_true(steer(options, path_choices(seeds[k])));
        assert_no_fault(solve_and_check(solver, &problem, (int)(seeds[k] % 2), options), &problem);
        test_problem_free(&problem);
    }
    ibpuot_options_destroy(options);
    ibpuot_solver_destroy(solver);
}

/* The small path begins, and gives up on so light a point. */
TEST(a_solver_starts_from_its_own_result_after_any_path) {
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    for (int64_t count = 57; count <= 80; count++) {
        test_problem problem = plain_problem(1, count, count, 2);
        problem.a[0] = 1e-13;
        ibpuot_problem view = test_problem_view(&problem, 1);
        for (int step = 0; step < 3; step++) {
            const ibpuot_result *result;
            assert_int_equal(ibpuot_solver_solve(solver, &view, NULL, &result, NULL), IBPUOT_OK);
            assert_no_fault(check_optimal(&problem, result), &problem);
            view.start_f = result->f;
            view.start_g = result->g;
        }
        test_problem_free(&problem);
    }
    for (uint64_t seed = 0; seed < 60; seed++) {
        test_problem problem;
        assert_no_fault(run_chain(solver, seed, 90, &problem), &problem);
        test_problem_free(&problem);
    }
    ibpuot_solver_destroy(solver);
}

int run_last_bit_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whole_weights_give_whole_flows),
        cmocka_unit_test(the_mass_tolerance_holds_for_each_part),
        cmocka_unit_test(rounded_marginals_of_a_sparse_plan_are_feasible),
        cmocka_unit_test(a_stiff_tv_penalty_converges),
        cmocka_unit_test(wild_weights_end_well),
        cmocka_unit_test(a_tree_comes_back_from_far_up_an_exponential),
        cmocka_unit_test(a_solver_starts_from_its_own_result_after_any_path),
    };
    return cmocka_run_group_tests_name("bits", tests, NULL, NULL);
}
