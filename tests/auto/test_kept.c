/* Warm starts from a solver's own last result, which take over its order and its working set. */
#include "solver/auto/state.h"
#include "solver/solver.h"
#include "support.h"

typedef struct series {
    ibpuot_solver *solver;
    ibpuot_options *options;
    const ibpuot_result *result;
} series;

static series open_series(const char *choices) {
    return (series){ibpuot_solver_create(NULL), steered(choices, 1), NULL};
}

static void close_series(series *solves) {
    ibpuot_options_destroy(solves->options);
    ibpuot_solver_destroy(solves->solver);
}

static ibpuot_code try_next(series *solves, const test_problem *problem, int by_points) {
    ibpuot_problem view = test_problem_view(problem, by_points);
    view.start_f = solves->result ? solves->result->f : NULL;
    view.start_g = solves->result ? solves->result->g : NULL;
    return ibpuot_solver_solve(solves->solver, &view, solves->options, &solves->result, NULL);
}

static const solver_state *kept_state(series *solves) {
    job_memory *memory = &solves->solver->memory;
    arena kept = {NULL, sizeof(solver_state)};
    arena_place(&kept, &memory->state, &memory->allocator);
    return ARENA_TAKE(&kept, 1, solver_state);
}

/* Returns whether it went without the first scan. */
static int solve_next(series *solves, const test_problem *problem, int by_points) {
    assert_int_equal(try_next(solves, problem, by_points), IBPUOT_OK);
    assert_no_fault(check_optimal(problem, solves->result), problem);
    return solves->solver->memory.kept_g && kept_state(solves)->drift > 0;
}

static void shake(test_problem *problem, double size, uint64_t *seed) {
    for (int s = 0; s < 2; s++)
        for (int64_t k = 0; k < (s ? problem->m : problem->n) * problem->dim; k++)
            (s ? problem->y : problem->x)[k] += size * (2 * random_unit(seed) - 1);
    test_problem_measure(problem);
}

/* How many of 12 slight moves go without the first scan. */
static int count_kept(const char *choices, uint64_t seed, int by_points) {
    test_problem problem = plain_problem(seed, 300, 260, 2);
    series solves = open_series(choices);
    assert_false(solve_next(&solves, &problem, by_points));
    int kept = 0;
    for (int step = 0; step < 12; step++) {
        shake(&problem, 0.01, &seed);
        kept += solve_next(&solves, &problem, by_points);
    }
    close_series(&solves);
    test_problem_free(&problem);
    return kept;
}

TEST(a_set_is_kept_until_the_drifts_add_up) {
    const char *const choices[] = {NEVER_INDEXED, ALWAYS_INDEXED, (ALWAYS_INDEXED ALWAYS_LARGE),
                                   ALWAYS_SCREENED};
    for (uint64_t trial = 0; trial < 4; trial++) {
        const int kept = count_kept(choices[trial], trial, trial > 0);
        assert_in_range(kept, 6, 11);
    }
}

TEST(a_large_level_keeps_its_set_through_less_drift) {
    assert_true(count_kept(NEVER_INDEXED " size_factor_nodes=100", 0, 1) <
                count_kept(NEVER_INDEXED, 0, 1));
}

/* A move changes the costs by far more than a unit there, and a copied start by as much. */
TEST(potentials_follow_points_that_lie_far_from_their_partners) {
    uint64_t seed = 1;
    test_problem problem = plain_problem(seed, 400, 400, 2);
    for (int64_t k = 0; k < problem.m * problem.dim; k++)
        problem.y[k] += 10;
    problem.lambda1 = problem.lambda2 = INFINITY;
    test_problem_measure(&problem);
    series solves = open_series(NEVER_SMALL);
    solve_next(&solves, &problem, 1);
    shake(&problem, 0.001, &seed);
    assert_true(solve_next(&solves, &problem, 1));
    close_series(&solves);
    test_problem_free(&problem);
}

TEST(a_kept_set_follows_changed_weights_penalties_and_pairs) {
    uint64_t seed = 2;
    test_problem problem = plain_problem(seed, 200, 180, 2);
    problem.a[problem.n - 1] += problem.a[0];
    problem.a[0] = 0;
    series solves = open_series(NEVER_SMALL);
    for (int step = 0; step < 8 * PENALTY_MIXES; step++) {
        give_penalties(&problem, step / 8);
        shake(&problem, 0.001, &seed);
        if (step % 8 == 3) { /* as many nodes, but not the same */
            problem.a[step / 8] = problem.a[step / 8 + 1];
            problem.a[step / 8 + 1] = 0;
        }
        for (int64_t k = 0; step % 8 == 6 && k < problem.n * problem.m; k += 7)
            problem.cost[k] = INFINITY;
        solve_next(&solves, &problem, 0);
    }
    close_series(&solves);
    test_problem_free(&problem);
}

TEST(a_kept_set_hides_no_bad_entry_and_no_cheap_one) {
    test_problem problem = plain_problem(3, 200, 180, 2);
    drop_points(&problem);
    int64_t dearest = 0;
    for (int64_t k = 0; k < problem.n * problem.m; k++)
        dearest = problem.cost[k] > problem.cost[dearest] ? k : dearest;
    const double entries[] = {NAN, -INFINITY, -1};
    for (int k = 0; k < 3; k++) {
        series solves = open_series(NEVER_SMALL);
        problem.cost[dearest] = 2;
        solve_next(&solves, &problem, 0);
        problem.cost[dearest] = entries[k];
        if (isfinite(entries[k]))
            solve_next(&solves, &problem, 0);
        else
            assert_int_equal(try_next(&solves, &problem, 0), IBPUOT_ERROR_DATA);
        close_series(&solves);
    }
    test_problem_free(&problem);
}

TEST(awkward_problems_are_certified_from_a_kept_set) {
    int resumed = 0;
    for (uint64_t trial = 0; trial < 300; trial++) {
        uint64_t seed = trial % 2 ? FIRST_MIXED_SEED + trial : trial;
        test_problem problem = awkward_problem(seed, 90);
        series solves = open_series(trial % 3 ? NEVER_SMALL : NEVER_SMALL ALWAYS_LARGE);
        if (!problem.start && try_next(&solves, &problem, 0) == IBPUOT_OK) {
            const double share = pow(10, -4 * random_unit(&seed));
            for (int64_t k = 0; k < problem.n * problem.m; k++)
                problem.cost[k] *= 1 + share * random_unit(&seed) * (problem.cost[k] > 0);
            resumed += solve_next(&solves, &problem, 0);
        }
        close_series(&solves);
        test_problem_free(&problem);
    }
    assert_true(resumed > 30);
}

int run_kept_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_set_is_kept_until_the_drifts_add_up),
        cmocka_unit_test(a_large_level_keeps_its_set_through_less_drift),
        cmocka_unit_test(potentials_follow_points_that_lie_far_from_their_partners),
        cmocka_unit_test(a_kept_set_follows_changed_weights_penalties_and_pairs),
        cmocka_unit_test(a_kept_set_hides_no_bad_entry_and_no_cheap_one),
        cmocka_unit_test(awkward_problems_are_certified_from_a_kept_set),
    };
    return cmocka_run_group_tests_name("kept", tests, NULL, NULL);
}
