/* The short cut for grids under cityblock distances against the general path, and its fallback. */
#include "grids.h"
#include "support.h"

/* Returns whether the short cut needed no help. */
static int streets_solve_it(const test_problem *problem) {
    open_streets(0);
    const double general = optimum(problem, 1);
    open_streets(1);
    general_solves();
    assert_near(optimum(problem, 1), general, 2e-9 * general);
    open_streets(0);
    return general_solves() == 0;
}

TEST(images_and_volumes_need_no_fallback) {
    const int64_t extents[][2][3] = {
        {{1, 1, 1}, {1, 1, 1}},     {{9, 1, 1}, {30, 1, 1}},    {{1, 17, 1}, {2, 17, 1}},
        {{16, 16, 1}, {16, 16, 1}}, {{19, 11, 1}, {13, 14, 1}}, {{5, 6, 7}, {6, 5, 4}},
    };
    const double lambdas[][2] = {
        {INFINITY, INFINITY}, {3, 3}, {0.3, 40}, {5, INFINITY}, {1e6, 1e6}};
    uint64_t seed = 0;
    for (size_t k = 0; k < sizeof extents / sizeof *extents; k++)
        for (size_t terms = 0; terms < sizeof lambdas / sizeof *lambdas; terms++)
            for (picture kind = 0; kind < PICTURES; kind++) {
                test_problem problem = grid_problem(seed++, extents[k], kind);
                problem.lambda1 = lambdas[terms][0];
                problem.lambda2 = lambdas[terms][1];
                for (int64_t j = 0; terms > 0 && j < problem.m; j++)
                    problem.b[j] *= 1.7;
                assert_no_fault(streets_solve_it(&problem) ? NULL : "it fell back", &problem);
                test_problem_free(&problem);
            }
}

static const int64_t square[2][3] = {{12, 12, 1}, {12, 12, 1}};

TEST(an_image_against_itself_costs_exactly_0) {
    test_problem problem = grid_problem(1, square, NOISE);
    memcpy(problem.b, problem.a, (size_t)problem.n * sizeof(double));
    open_streets(1);
    general_solves();
    assert_true(optimum(&problem, 1) == 0);
    problem.lambda1 = problem.lambda2 = INFINITY;
    assert_true(optimum(&problem, 1) == 0);
    assert_int_equal(general_solves(), 0);
    open_streets(0);
    test_problem_free(&problem);
}

TEST(other_terms_go_to_the_general_path) {
    test_problem problem = grid_problem(2, square, BLOBS);
    problem.lambda1 = problem.lambda2 = 0.01;
    assert_false(streets_solve_it(&problem));
    for (int mix = 1; mix < PENALTY_MIXES; mix++) {
        give_penalties(&problem, mix);
        assert_int_equal(streets_solve_it(&problem), isinf(problem.lambda1));
    }
    give_penalties(&problem, 0);
    problem.radius = 3;
    test_problem_measure(&problem);
    assert_false(streets_solve_it(&problem));
    test_problem_free(&problem);
}

int run_street_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(images_and_volumes_need_no_fallback),
        cmocka_unit_test(an_image_against_itself_costs_exactly_0),
        cmocka_unit_test(other_terms_go_to_the_general_path),
    };
    return cmocka_run_group_tests_name("streets", tests, NULL, NULL);
}
