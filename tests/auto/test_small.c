/* The small path against the general one, and its fallback. */
#include "support.h"

enum { KL, L2, TV, MIXED, ONE_FIXED, BALANCED, PARTIAL, ASSIGNMENT, KINDS };

static test_problem problem_of_kind(int kind, uint64_t seed, int64_t n, int64_t m) {
    test_problem problem = plain_problem(seed, n, m, 3);
    problem.penalty[0] = kind == L2 ? IBPUOT_PENALTY_L2 : kind == TV ? IBPUOT_PENALTY_TV : 0;
    problem.penalty[1] = kind == MIXED ? IBPUOT_PENALTY_L2 : problem.penalty[0];
    problem.lambda1 = kind >= ONE_FIXED ? INFINITY : kind == TV ? 0.2 : 1.5;
    problem.lambda2 = kind >= BALANCED ? INFINITY : kind == TV ? 0.2 : 0.5;
    problem.mass = kind == PARTIAL                ? 0.6
                   : kind == ASSIGNMENT && n != m ? (double)(n < m ? n : m)
                                                  : 0;
    for (int64_t k = 0; kind == ASSIGNMENT && k < n + m; k++)
        *(k < n ? &problem.a[k] : &problem.b[k - n]) = 1;
    return problem;
}

/* Both paths prove the same optimum. Returns whether the small one needed no help. */
static int small_path_solves(const test_problem *problem, ibpuot_problem view,
                             const ibpuot_options *options) {
    open_small_path(0);
    const ibpuot_result *general = solved(&view, options);
    open_small_path(1);
    general_solves();
    const ibpuot_result *small = solved(&view, options);
    if (problem)
        assert_no_fault(check_optimal(problem, small), problem);
    assert_int_equal(small->status, general->status);
    assert_near(small->objective, general->objective, 2e-9 * fabs(general->objective));
    ibpuot_result_destroy(general);
    ibpuot_result_destroy(small);
    return general_solves() == 0;
}

TEST(ordinary_problems_need_no_fallback) {
    const int64_t shapes[][2] = {{1, 1},  {1, 9},   {7, 1},   {8, 8},    {9, 23},
                                 {40, 7}, {33, 33}, {64, 64}, {70, 131}, {3, 700}};
    for (ibpuot_isa isa = 0; ibpuot_isa_name(isa); isa++) {
        if (!ibpuot_isa_supported(isa))
            continue;
        ibpuot_options *options = options_with(IBPUOT_OPTION_ISA, isa);
        for (size_t s = 0; s < sizeof shapes / sizeof *shapes; s++)
            for (int kind = 0; kind < KINDS; kind++) {
                test_problem problem = problem_of_kind(kind, s + 1, shapes[s][0], shapes[s][1]);
                if (!small_path_solves(&problem, test_problem_view(&problem, (int)s % 2), options))
                    fail_msg("kind %d of shape %d fell back", kind, (int)s);
                test_problem_free(&problem);
            }
        ibpuot_options_destroy(options);
    }
}

TEST(ties_padding_and_forbidden_pairs_need_no_fallback) {
    const int64_t side = 24;
    for (int kind = 0; kind < KINDS; kind++) {
        test_problem problem = problem_of_kind(kind, 5, side, side);
        for (int64_t k = 0; k < side * side; k++)
            problem.cost[k] = k % 7 == 0 || (kind < ONE_FIXED && k < side)
                                  ? INFINITY
                                  : ceil(8 * problem.cost[k]) / 8;
        for (int64_t k = side - 3; k < side; k++) {
            problem.a[1] += problem.a[k];
            problem.b[1] += problem.b[k];
            problem.a[k] = problem.b[k] = 0;
        }
        if (!small_path_solves(&problem, test_problem_view(&problem, 0), NULL))
            fail_msg("kind %d fell back", kind);
        test_problem_free(&problem);
    }
}

TEST(the_general_path_takes_over_with_the_same_scale) {
    test_problem problem = plain_problem(3, 20, 30, 12);
    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_problem view = test_problem_view(&problem, 1);
    view.scale = IBPUOT_SCALE_MEDIAN;
    assert_true(small_path_solves(NULL, view, options));
    assert_true(steer(options, "small_path_steps=0.5"));
    assert_false(small_path_solves(NULL, view, options));
    assert_true(steer(options, "small_path_pairs=599"));
    assert_false(small_path_solves(NULL, view, options));
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

TEST(created_mass_and_slight_weights_fall_back) {
    test_problem problem = problem_of_kind(TV, 4, 10, 12);
    problem.lambda1 = 5;
    problem.a[0] = 3;
    assert_false(small_path_solves(&problem, test_problem_view(&problem, 0), NULL));
    problem.penalty[0] = problem.penalty[1] = IBPUOT_PENALTY_KL;
    problem.a[1] = 1e-200;
    assert_false(small_path_solves(&problem, test_problem_view(&problem, 0), NULL));
    test_problem_free(&problem);
}

TEST(awkward_problems_are_solved_or_handed_over) {
    enum { SEEDS = 300 };
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    int handed_over = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        test_problem problem = awkward_problem(seed % 2 * FIRST_MIXED_SEED + seed, 40);
        general_solves();
        assert_no_fault(solve_and_check(solver, &problem, seed % 4 < 2, NULL), &problem);
        handed_over += general_solves() > 0;
        test_problem_free(&problem);
    }
    assert_in_range(handed_over, SEEDS / 10, SEEDS - SEEDS / 10);
    ibpuot_solver_destroy(solver);
}

int run_small_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ordinary_problems_need_no_fallback),
        cmocka_unit_test(ties_padding_and_forbidden_pairs_need_no_fallback),
        cmocka_unit_test(the_general_path_takes_over_with_the_same_scale),
        cmocka_unit_test(created_mass_and_slight_weights_fall_back),
        cmocka_unit_test(awkward_problems_are_solved_or_handed_over),
    };
    return cmocka_run_group_tests_name("small path", tests, NULL, NULL);
}
