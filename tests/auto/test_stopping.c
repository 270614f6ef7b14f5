/* A large solve that is cancelled in any phase ends as cancelled, and what it reports is true.
 *
 * Such a solve reports and gives up by the clock, so the linker gives the library this one. */
#include <stdio.h>
#include <time.h>

#include "support.h"

static double now, tick;

int __wrap_clock_gettime(clockid_t clock, struct timespec *time) {
    (void)clock;
    now += tick;
    *time = (struct timespec){(time_t)now, (long)(1e9 * (now - floor(now)))};
    return 0;
}

/* How time passes after the cancellation: the solve is abandoned at its next look, some looks
 * later, or never. */
static const double ticks[] = {1, 0.02, 0};
enum { PACES = sizeof ticks / sizeof *ticks, MOST_STAGES = 200 };

/* The reports of one phase on one level. */
typedef struct stretch {
    const char *phase;
    int level, first, count;
} stretch;

typedef struct watcher {
    int calls, cancel_at, stretches;
    double later_tick;
    int64_t iteration; /* when it cancelled */
    stretch seen[MOST_STAGES];
} watcher;

static int watch(void *user, const ibpuot_progress *progress) {
    watcher *state = user;
    int k = 0;
    while (k < state->stretches && (state->seen[k].level != progress->level ||
                                    strcmp(state->seen[k].phase, progress->phase) != 0))
        k++;
    if (k == state->stretches && k < MOST_STAGES)
        state->seen[state->stretches++] =
            (stretch){progress->phase, progress->level, state->calls, 0};
    if (k < state->stretches)
        state->seen[k].count += state->seen[k].first + state->seen[k].count == state->calls;
    if (state->calls++ != state->cancel_at)
        return 0;
    tick = state->later_tick;
    state->iteration = progress->iteration;
    return 1;
}

static const ibpuot_result *solve_watched(const ibpuot_problem *view, ibpuot_options *options,
                                          watcher *state) {
    now = 0;
    tick = 0.02; /* so that every look is reported */
    ibpuot_options_set_progress(options, watch, state);
    return solved(view, options);
}

/* The same as check_honest, for the dense plan of KL with both lambdas 1. */
static const char *check_dense(const test_problem *problem, const ibpuot_result *result) {
    const int64_t n = problem->n, m = problem->m;
    double *marginal = calloc((size_t)(n + m), sizeof *marginal), primal = 0, dual = 0;
    int is_feasible = 1;
    if (!marginal)
        abort();
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < m; j++) {
            const double mass = result->plan_dense[i * m + j], cost = problem->cost[i * m + j];
            is_feasible &= mass >= 0 && result->f[i] + result->g[j] <= cost + 1e-14;
            marginal[i] += mass;
            marginal[n + j] += mass;
            primal += mass * cost;
        }
    for (int64_t k = 0; k < n + m; k++) {
        const double weight = k < n ? problem->a[k] : problem->b[k - n], r = marginal[k];
        primal += (r > 0 ? r * log(r / weight) : 0) - r + weight;
        dual -= weight > 0 ? weight * expm1(-(k < n ? result->f[k] : result->g[k - n])) : 0;
    }
    free(marginal);
    return !is_feasible ? "the plan or the potentials are not feasible"
           : !(result->objective == INFINITY || fabs(result->objective - primal) <= 1e-9 * primal)
               ? "the objective is not the plan's"
           : !(result->lower_bound <= dual + 1e-9) ? "the potentials do not prove the lower bound"
                                                   : NULL;
}

/* `status` is how the solve ends if it is left alone. */
static void cancel_once(const test_problem *scaled, const ibpuot_problem *view,
                        ibpuot_options *options, ibpuot_status status, const stretch *at,
                        watcher cut) {
    const ibpuot_result *result = solve_watched(view, options, &cut);
    const char *fault = (result->plan_dense ? check_dense : check_honest)(scaled, result);
    /* A solve that was ending anyway may say how it did. */
    if (!fault && result->status != IBPUOT_CANCELLED)
        fault = result->status != status || result->iterations > cut.iteration + 1 ? "not cancelled"
                : result->plan_dense                                               ? NULL
                                     : check_optimal(scaled, result);
    if (!fault && cut.calls != cut.cancel_at + 1)
        fault = "the callback was called after it had cancelled";
    if (fault)
        fail_msg("%s: in %s on level %d, at call %d with the tick %g", fault, at->phase, at->level,
                 cut.cancel_at, cut.later_tick);
    ibpuot_result_destroy(result);
}

/* Cancels in each stretch up to the phase `last`, or in all. `phases` must be among them. */
static void cancel_everywhere(test_problem *problem, ibpuot_problem view, ibpuot_options *options,
                              const char *phases, const char *last) {
    watcher whole = {.cancel_at = -1};
    const ibpuot_result *result = solve_watched(&view, options, &whole);
    const ibpuot_status status = result->status;
    test_problem scaled = *problem;
    scaled.cost = calloc((size_t)(problem->n * problem->m), sizeof(double));
    if (!scaled.cost)
        abort();
    for (int64_t k = 0; k < problem->n * problem->m; k++)
        scaled.cost[k] = problem->cost[k] / result->cost_scale;
    if (!result->plan_dense)
        assert_no_fault(check_optimal(&scaled, result), problem);
    ibpuot_result_destroy(result);

    const int finest = whole.seen[whole.stretches - 1].level;
    uint64_t seed = (uint64_t)whole.calls;
    char missed[80];
    snprintf(missed, sizeof missed, "%s", phases);
    for (const stretch *at = whole.seen; at < whole.seen + whole.stretches; at++) {
        cancel_once(&scaled, &view, options, status, at,
                    (watcher){.cancel_at = at->first + (int)random_below(&seed, at->count),
                              .later_tick = ticks[random_below(&seed, 5) % PACES]});
        /* These have several kinds of loop to leave. The tests that go through all steps try each.
         */
        const int is_varied = strcmp(at->phase, "order") == 0 ||
                              (strcmp(at->phase, "finish") == 0 && at->level == finest);
        for (int part = 0; strstr(phases, "order") && is_varied && part < 4; part++)
            cancel_once(&scaled, &view, options, status, at,
                        (watcher){.cancel_at = at->first + part * at->count / 4, .later_tick = 1});
        char *name = strstr(missed, at->phase);
        if (name)
            memset(name, ' ', strlen(at->phase));
        if (last && strcmp(at->phase, last) == 0)
            break;
    }
    assert_string_equal(missed + strspn(missed, " "), "");
    free(scaled.cost);
    ibpuot_options_destroy(options);
}

/* Its many points make it large, and its few pairs quick to judge. Only one point in `stride` has
 * weight. */
static test_problem large_problem(int is_wide, int stride) {
    enum { MANY = 20000, FEW = 6 };
    test_problem problem = plain_problem(1, is_wide ? FEW : MANY, is_wide ? MANY : FEW, 2);
    for (int k = 0; k < MANY; k++)
        (is_wide ? problem.b : problem.a)[k] *= k % stride ? 0 : stride;
    return problem;
}

TEST(a_matrix_with_zero_weights) {
    test_problem problem = large_problem(0, 40);
    cancel_everywhere(&problem, test_problem_view(&problem, 0), steered(NEVER_INDEXED, 1),
                      "order coarsen select relax finish verify", NULL);
    test_problem_free(&problem);
}

TEST(points_in_a_tree) {
    test_problem problem = large_problem(0, 1);
    cancel_everywhere(&problem, test_problem_view(&problem, 1), steered(ALWAYS_INDEXED, 1),
                      "load order coarsen select relax finish verify", NULL);
    test_problem_free(&problem);
}

TEST(screened_points_with_newton_steps) {
    test_problem problem = large_problem(0, 1);
    cancel_everywhere(&problem, test_problem_view(&problem, 1),
                      steered(ALWAYS_SCREENED " newton_stiffness=0", 1),
                      "order coarsen select relax finish verify", NULL);
    /* Large coarse levels only relax, and the finest has all pairs in its set: nothing verifies. */
    cancel_everywhere(&problem, test_problem_view(&problem, 1),
                      steered(ALWAYS_SCREENED ALWAYS_LARGE, 1), "order coarsen select relax finish",
                      NULL);
    test_problem_free(&problem);
}

TEST(a_sparse_cost_under_each_penalty) {
    test_problem problem = large_problem(1, 40);
    problem.radius = 0.4;
    test_problem_measure(&problem);
    test_problem_make_sparse(&problem);
    const int mixes[] = {0, 1, 2, PENALTY_MIXES - 1};
    for (int k = 0; k < 4; k++) {
        give_penalties(&problem, mixes[k]);
        cancel_everywhere(&problem, test_problem_view(&problem, 0), steered(NEVER_INDEXED, 1),
                          "select relax finish verify", NULL);
    }
    test_problem_free(&problem);
}

TEST(each_cost_scale) {
    test_problem problem = large_problem(0, 200);
    for (ibpuot_scale scale = IBPUOT_SCALE_MAX; scale <= IBPUOT_SCALE_MEDIAN; scale++)
        for (int by_points = 0; by_points < 2; by_points++) {
            ibpuot_problem view = test_problem_view(&problem, by_points);
            view.scale = scale;
            cancel_everywhere(&problem, view, steered(ALWAYS_INDEXED, 1), "scale", "order");
        }
    test_problem_free(&problem);
}

TEST(the_papers_methods) {
    test_problem problem = large_problem(1, 1);
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_MM; method++) {
        ibpuot_options *options = steered(NEVER_INDEXED, 1);
        ibpuot_options_set(options, IBPUOT_OPTION_METHOD, method, NULL);
        ibpuot_options_set(options, IBPUOT_OPTION_MAX_ITER, 3, NULL);
        cancel_everywhere(&problem, test_problem_view(&problem, 1), options, "load iterate", NULL);
    }
    test_problem_free(&problem);
}

static const ibpuot_result *follow(ibpuot_solver *solver, const test_problem *problem,
                                   int by_points, ibpuot_options *options, double deadline) {
    const ibpuot_problem view = test_problem_view(problem, by_points);
    const ibpuot_result *result;
    now = 0;
    tick = 1;
    ibpuot_options_set(options, IBPUOT_OPTION_DEADLINE, deadline, NULL);
    assert_int_equal(ibpuot_solver_solve_next(solver, &view, NULL, options, &result, NULL),
                     IBPUOT_OK);
    assert_no_fault(
        (result->status == IBPUOT_CONVERGED ? check_optimal : check_honest)(problem, result),
        problem);
    return result;
}

static int count_levels(void *levels, const ibpuot_progress *progress) {
    *(int *)levels = progress->levels;
    return 0;
}

/* Each look at the clock takes a second. The solve after a late one is exact, and still warm. */
TEST(a_deadline_is_met_at_the_next_look_and_loses_no_warm_start) {
    const char *const paths[] = {NEVER_SMALL " " NEVER_INDEXED, ALWAYS_INDEXED};
    for (int path = 0; path < 2; path++) {
        test_problem problem = plain_problem(4, 200, 180, 2);
        ibpuot_options *options = steered(paths[path], 1);
        ibpuot_solver *solver = ibpuot_solver_create(NULL);
        int levels = 0, late = 0;
        uint64_t seed = 1;
        follow(solver, &problem, path, options, INFINITY);
        ibpuot_options_set_progress(options, count_levels, &levels);
        for (int deadline = 0; late == deadline; deadline++) {
            for (int64_t k = 0; k < problem.n * problem.dim; k++)
                problem.x[k] += 0.01 * (random_unit(&seed) - 0.5);
            test_problem_measure(&problem);
            const ibpuot_result *result = follow(solver, &problem, path, options, deadline);
            late += result->status == IBPUOT_TIME_LIMIT;
            assert_true(result->seconds <= deadline + 3);
            assert_int_equal(follow(solver, &problem, path, options, INFINITY)->status,
                             IBPUOT_CONVERGED);
            assert_int_equal(levels, 1);
        }
        assert_true(late > 10);
        ibpuot_solver_destroy(solver);
        ibpuot_options_destroy(options);
        test_problem_free(&problem);
    }
}

TEST(a_deadline_stops_the_small_path_too) {
    test_problem problem = plain_problem(4, 100, 100, 2);
    ibpuot_options *options = options_with(IBPUOT_OPTION_THREADS, 1);
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    assert_int_equal(follow(solver, &problem, 0, options, 4)->status, IBPUOT_TIME_LIMIT);
    assert_int_equal(follow(solver, &problem, 0, options, 1000)->status, IBPUOT_CONVERGED);
    ibpuot_solver_destroy(solver);
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_matrix_with_zero_weights),
        cmocka_unit_test(points_in_a_tree),
        cmocka_unit_test(screened_points_with_newton_steps),
        cmocka_unit_test(a_sparse_cost_under_each_penalty),
        cmocka_unit_test(each_cost_scale),
        cmocka_unit_test(the_papers_methods),
        cmocka_unit_test(a_deadline_is_met_at_the_next_look_and_loses_no_warm_start),
        cmocka_unit_test(a_deadline_stops_the_small_path_too),
    };
    return cmocka_run_group_tests_name("stopping", tests, NULL, NULL);
}
