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

/* What the solves that follow have done, by the scans of the finest level. */
static _Thread_local struct { int first_scans, rows, levels; } seen;

void __real_pricing_scan(pricing *prices, const scan_request *asked);

void __wrap_pricing_scan(pricing *prices, const scan_request *asked) {
    seen.levels = asked->at->work->levels;
    seen.first_scans += asked->at->is_finest && asked->purpose == SCAN_FIRST;
    seen.rows += asked->at->is_finest ? prices->listed_count : 0;
    __real_pricing_scan(prices, asked);
}

static void follow(series *solves, const test_problem *problem, int by_points,
                   ibpuot_change change) {
    const ibpuot_problem view = test_problem_view(problem, by_points);
    change.size = sizeof change;
    seen.first_scans = seen.rows = seen.levels = 0;
    assert_int_equal(ibpuot_solver_solve_next(solves->solver, &view, &change, solves->options,
                                              &solves->result, NULL),
                     IBPUOT_OK);
    assert_no_fault(check_optimal(problem, solves->result), problem);
}

TEST(the_same_cost_is_not_read_again) {
    for (int by_points = 0; by_points < 2; by_points++) {
        test_problem problem = plain_problem(5, 300, 260, 2);
        series solves = open_series(NEVER_SMALL);
        follow(&solves, &problem, by_points, (ibpuot_change){0});
        problem.a[7] *= 1.001;
        follow(&solves, &problem, by_points, (ibpuot_change){.has_same_cost = !by_points});
        assert_in_range(seen.rows, 0, problem.n / 10);
        /* Moved points are noticed whatever is promised, and a matrix is read unless it is. */
        problem.y[0] = problem.x[0];
        problem.y[1] = problem.x[1];
        test_problem_measure(&problem);
        follow(&solves, &problem, by_points, (ibpuot_change){.has_same_cost = by_points});
        assert_true(seen.rows >= problem.n);
        close_series(&solves);
        test_problem_free(&problem);
    }
}

TEST(points_come_and_go_without_a_cold_start) {
    enum { N = 300, M = 260 };
    test_problem problem = plain_problem(6, N, M, 2);
    series solves = open_series(NEVER_SMALL);
    int64_t earlier[2][N];
    follow(&solves, &problem, 1, (ibpuot_change){0});
    for (int s = 0; s < 2; s++) {
        double *points = s ? problem.y : problem.x, *weights = s ? problem.b : problem.a;
        const int64_t count = --*(s ? &problem.m : &problem.n);
        memmove(points, points + 2, (size_t)count * 2 * sizeof *points);
        memmove(weights, weights + 1, (size_t)count * sizeof *weights);
        for (int64_t k = 0; k < count; k++)
            earlier[s][k] = k % 50 == 0 ? -1 : k + 1;
    }
    test_problem_measure(&problem);
    follow(&solves, &problem, 1,
           (ibpuot_change){.earlier_source = earlier[0], .earlier_target = earlier[1]});
    assert_int_equal(seen.levels, 1);
    close_series(&solves);
    test_problem_free(&problem);
}

/* Other points of the same number, other points of another, and a lambda that moves the mass far.
 */
TEST(a_start_that_is_no_help_costs_no_scan_and_no_pivots) {
    for (int kind = 0; kind < 3; kind++) {
        test_problem before = plain_problem(7, 600, 500, 2),
                     after = plain_problem(kind < 2 ? 8 : 7, 600 + (kind == 1), 500, 2);
        for (int64_t k = 0; k < 500 * after.dim; k++) {
            before.y[k] += 0.5;
            after.y[k] += 0.5;
        }
        test_problem_measure(&before);
        test_problem_measure(&after);
        after.lambda1 = after.lambda2 = kind == 2 ? 4 : 1;
        series solves = open_series(NEVER_SMALL), cold = open_series(NEVER_SMALL);
        follow(&cold, &after, 1, (ibpuot_change){0});
        const int rows = seen.rows;
        follow(&solves, &before, 1, (ibpuot_change){0});
        follow(&solves, &after, 1, (ibpuot_change){0});
        assert_true(seen.levels > 1 && seen.first_scans == 1 && seen.rows <= 1.1 * rows);
        assert_true(solves.result->iterations <= cold.result->iterations + 3);
        close_series(&solves);
        close_series(&cold);
        test_problem_free(&before);
        test_problem_free(&after);
    }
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
        cmocka_unit_test(the_same_cost_is_not_read_again),
        cmocka_unit_test(points_come_and_go_without_a_cold_start),
        cmocka_unit_test(a_start_that_is_no_help_costs_no_scan_and_no_pivots),
        cmocka_unit_test(awkward_problems_are_certified_from_a_kept_set),
    };
    return cmocka_run_group_tests_name("kept", tests, NULL, NULL);
}
