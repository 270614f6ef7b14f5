/* Problems with reg, through the public header. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "trial.h"

static trial made;

static ibpuot_options *options_with(ibpuot_option key, double value) {
    ibpuot_options *options = ibpuot_options_create(NULL);
    assert_int_equal(ibpuot_options_set(options, key, value, NULL), IBPUOT_OK);
    return options;
}

static const ibpuot_result *checked(const ibpuot_options *options, ibpuot_status status) {
    const ibpuot_result *result;
    ibpuot_error error;
    if (ibpuot_solve(&made.problem, options, &result, &error) != IBPUOT_OK)
        fail_msg("%s", error.message);
    const char *fault = trial_fault(&made, result, 1e-6);
    if (fault)
        fail_msg("%s", fault);
    assert_int_equal(result->status, status);
    return result;
}

static int64_t sweeps_to_solve(void) {
    const ibpuot_result *result = checked(NULL, IBPUOT_CONVERGED);
    const int64_t sweeps = result->iterations;
    assert_true(result->is_blurred);
    ibpuot_result_destroy(result);
    return sweeps;
}

static void every_cost_with_every_marginal(void **state) {
    (void)state;
    const double lambdas[][2] = {
        {1, 50}, {50, 1}, {1, INFINITY}, {INFINITY, 1}, {INFINITY, INFINITY}};
    for (geometry kind = MATRIX; kind < GEOMETRIES; kind++)
        for (int metric = 0; metric <= (kind < POINTS    ? 0
                                        : kind == POINTS ? IBPUOT_METRIC_WFR
                                                         : IBPUOT_METRIC_CITYBLOCK);
             metric++)
            for (int k = 0; k < (metric == IBPUOT_METRIC_WFR ? 2 : 5); k++) {
                trial_plain(&made, 1, kind, (ibpuot_metric)metric, 70, 53);
                made.problem.lambda1 = lambdas[k][0];
                made.problem.lambda2 = lambdas[k][1];
                assert_in_range(sweeps_to_solve(), 2, 100);
            }
}

/* Only a fixed marginal that doubles cannot meet, or a cost of 1e30 that must be paid, may stall.
 */
static void awkward_problems(void **state) {
    (void)state;
    int stalled = 0;
    for (uint64_t seed = 0; seed < 1500; seed++) {
        const char *fault = trial_run(&made, seed, 40, &stalled);
        if (fault)
            fail_msg("seed %d: %s (%s)", (int)seed, fault, made.traits);
    }
    assert_in_range(stalled, 0, 4);
}

/* In turn: a start that is loaded again beside targets without pairs (twice), a light target that
 * the line through two stages leads astray (twice), outliers with very far to go (twice), and a
 * light point whose only pairs cost 1e30. */
static void seeds_that_need_each_safeguard(void **state) {
    (void)state;
    const uint64_t seeds[] = {15841, 12206, 705, 2923, 35956, 38052, 548};
    for (size_t k = 0; k < sizeof seeds / sizeof *seeds; k++) {
        int stalled = 0;
        assert_null(trial_run(&made, seeds[k], 40, &stalled));
        assert_int_equal(stalled, 0);
    }
}

/* Plain scaling would take some 100, 1,000 and a million sweeps. */
static void sweeps_grow_slowly_as_reg_falls(void **state) {
    (void)state;
    const double regs[] = {0.05, 0.005, 1e-5}, most[] = {25, 80, 400};
    for (int k = 0; k < 3; k++) {
        trial_plain(&made, 2, POINTS, IBPUOT_METRIC_SQEUCLIDEAN, 300, 400);
        made.problem.reg = regs[k];
        assert_in_range(sweeps_to_solve(), 2, (int)most[k]);
    }
}

static void a_faint_blur_gets_the_exact_plan(void **state) {
    (void)state;
    const double regs[] = {1e-12, 1e-100, 1e-300};
    for (int k = 0; k < 3; k++) {
        trial_plain(&made, 3, POINTS, IBPUOT_METRIC_SQEUCLIDEAN, 50, 60);
        made.problem.reg = regs[k];
        const ibpuot_result *result = checked(NULL, IBPUOT_CONVERGED);
        assert_false(result->is_blurred);
        assert_in_range(result->nnz, 50, 109);
        ibpuot_result_destroy(result);
    }
}

static void the_bits_do_not_depend_on_the_threads(void **state) {
    (void)state;
    for (geometry kind = MATRIX; kind < GEOMETRIES; kind++) {
        trial_plain(&made, 4, kind, IBPUOT_METRIC_SQEUCLIDEAN, 420, 300);
        made.problem.reg = 0.001;
        double answers[2][2][MOST_SIDE] = {{{0}}};
        for (int run = 0; run < 2; run++) {
            ibpuot_options *options = options_with(IBPUOT_OPTION_THREADS, run ? 5 : 1);
            ibpuot_options_set(options, IBPUOT_OPTION_PARALLEL_ENTRIES, 0, NULL);
            const ibpuot_result *result = checked(options, IBPUOT_CONVERGED);
            memcpy(answers[run][0], result->f, (size_t)result->n * sizeof(double));
            assert_int_equal(ibpuot_result_push(result, &made.problem, result->f, 1,
                                                answers[run][1], options, NULL),
                             IBPUOT_OK);
            ibpuot_result_destroy(result);
            ibpuot_options_destroy(options);
        }
        assert_memory_equal(answers[0], answers[1], sizeof answers[0]);
    }
}

static void any_blocks_give_the_answer(void **state) {
    (void)state;
    trial_plain(&made, 5, POINTS, IBPUOT_METRIC_SQEUCLIDEAN, 131, 101);
    for (int size = 1; size < 2000; size = 5 * size + 2) {
        ibpuot_options *options = options_with(IBPUOT_OPTION_BLOCK_ROWS, size);
        ibpuot_options_set(options, IBPUOT_OPTION_BLOCK_COLUMNS, size, NULL);
        const ibpuot_result *result = checked(options, IBPUOT_CONVERGED);
        assert_in_range(result->iterations, 2, 25);
        ibpuot_result_destroy(result);
        ibpuot_options_destroy(options);
    }
}

static double objective_with(double *weight, double value, const ibpuot_options *options) {
    const double before = *weight;
    *weight = value;
    const ibpuot_result *result = checked(options, IBPUOT_CONVERGED);
    const double objective = result->objective;
    ibpuot_result_destroy(result);
    *weight = before;
    return objective;
}

static void gradients_are_slopes_also_at_a_weight_of_0(void **state) {
    (void)state;
    const double step = 1e-7;
    ibpuot_options *options = options_with(IBPUOT_OPTION_TOL, 1e-14);
    for (geometry kind = MATRIX; kind < GEOMETRIES; kind++) {
        trial_plain(&made, 6, kind, IBPUOT_METRIC_SQEUCLIDEAN, 20, 27);
        made.problem.lambda2 = 3;
        made.problem.reg = 0.3;
        made.a[1] = made.b[1] = 0;
        const ibpuot_result *result = checked(options, IBPUOT_CONVERGED);
        for (int k = 0; k < 4; k++) {
            double *weight = k < 2 ? &made.a[k] : &made.b[k - 2];
            const double slope =
                (objective_with(weight, *weight + step, options) - result->objective) / step;
            assert_true(fabs(slope - (k < 2 ? result->gradient_a[k] : result->gradient_b[k - 2])) <
                        1e-4);
        }
        ibpuot_result_destroy(result);
    }
    ibpuot_options_destroy(options);
}

typedef struct watch {
    double optimum;
    int calls, cancel_at, wrong;
} watch;

static int check_bounds(void *user, const ibpuot_progress *progress) {
    watch *seen = user;
    seen->wrong += progress->lower_bound > seen->optimum * (1 + 1e-6) ||
                   progress->objective < seen->optimum * (1 - 1e-6);
    return ++seen->calls >= seen->cancel_at;
}

static void a_stop_at_any_step_has_true_bounds(void **state) {
    (void)state;
    trial_plain(&made, 7, POINTS, IBPUOT_METRIC_SQEUCLIDEAN, 150, 90);
    made.problem.reg = 0.004;
    const ibpuot_result *whole = checked(NULL, IBPUOT_CONVERGED);
    for (int steps = 1; steps < whole->iterations / 2; steps++) {
        watch seen = {whole->objective, 0, steps, 0};
        ibpuot_options *options = options_with(IBPUOT_OPTION_MAX_ITER, steps);
        ibpuot_result_destroy(checked(options, IBPUOT_ITERATION_LIMIT));
        ibpuot_options_unset(options, IBPUOT_OPTION_MAX_ITER);
        ibpuot_options_set_progress(options, check_bounds, &seen);
        ibpuot_result_destroy(checked(options, IBPUOT_CANCELLED));
        seen.cancel_at = 1 << 30;
        ibpuot_result_destroy(checked(options, IBPUOT_CONVERGED));
        assert_int_equal(seen.wrong, 0);
        ibpuot_options_destroy(options);
    }
    ibpuot_result_destroy(whole);
}

/* Wherever the clock cuts it short. */
static void a_deadline_leaves_true_bounds(void **state) {
    (void)state;
    trial_plain(&made, 8, POINTS, IBPUOT_METRIC_SQEUCLIDEAN, 400, 300);
    const ibpuot_result *whole = checked(NULL, IBPUOT_CONVERGED), *result;
    for (int part = 0; part < 20; part++) {
        ibpuot_options *options = options_with(IBPUOT_OPTION_DEADLINE, whole->seconds * part / 20);
        assert_int_equal(ibpuot_solve(&made.problem, options, &result, NULL), IBPUOT_OK);
        const char *fault = trial_fault(&made, result, 1e-6);
        if (fault)
            fail_msg("%s", fault);
        assert_true(part > 0 || (result->status == IBPUOT_TIME_LIMIT && result->mass == 0));
        ibpuot_result_destroy(result);
        ibpuot_options_destroy(options);
    }
    ibpuot_result_destroy(whole);
}

static void *count_and_allocate(void *count, size_t bytes) {
    ++*(int *)count;
    return malloc(bytes);
}

static void release(void *count, void *memory) {
    (void)count;
    free(memory);
}

static void a_warm_solver_takes_fewer_sweeps_and_no_memory(void **state) {
    (void)state;
    int allocations = 0;
    ibpuot_solver *solver =
        ibpuot_solver_create(&(ibpuot_allocator){count_and_allocate, release, &allocations});
    const ibpuot_result *result;
    trial_plain(&made, 9, MATRIX, IBPUOT_METRIC_SQEUCLIDEAN, 200, 200);
    made.problem.reg = 0.01;
    assert_int_equal(ibpuot_solver_solve(solver, &made.problem, NULL, &result, NULL), IBPUOT_OK);
    const int64_t cold = result->iterations;
    allocations = 0;
    made.a[0] *= 1.1;
    assert_int_equal(ibpuot_solver_solve_next(solver, &made.problem, NULL, NULL, &result, NULL),
                     IBPUOT_OK);
    assert_null(trial_fault(&made, result, 1e-6));
    assert_true(result->status == IBPUOT_CONVERGED && 3 * result->iterations < cold &&
                allocations == 0);
    ibpuot_solver_destroy(solver);
}

typedef struct row_check {
    int64_t next, step, largest, wrong;
} row_check;

static int check_row(void *user, int64_t row, int64_t count, const int64_t *columns,
                     const double *masses) {
    row_check *seen = user;
    const long double *own = made.plan + row * made.problem.m;
    int64_t stored = 0;
    for (int64_t j = 0; j < made.problem.m; j++)
        stored += own[j] > 0;
    seen->wrong += row != seen->next ||
                   count != (seen->largest > 0 && seen->largest < stored ? seen->largest : stored);
    for (int64_t k = 0; k < count; k++) {
        int64_t larger = 0;
        for (int64_t j = 0; j < made.problem.m; j++)
            larger += own[j] > own[columns[k]];
        seen->wrong += larger >= count || fabsl(masses[k] / own[columns[k]] - 1) > 1e-10 ||
                       (k > 0 && columns[k] <= columns[k - 1]);
    }
    seen->next += seen->step;
    return row >= 20;
}

static void any_plan_is_read_by_rows_and_mapped(void **state) {
    (void)state;
    for (int k = 0; k < 8; k++) {
        trial_plain(&made, 10, k % 2 ? POINTS : LISTED, IBPUOT_METRIC_SQEUCLIDEAN, 30, 90);
        made.problem.reg = k / 2 % 2 ? 0.1 : 1e-100;
        const ibpuot_result *result = checked(NULL, IBPUOT_CONVERGED);
        row_check seen = {0, k < 4 ? 1 : 3, k < 4 ? 0 : 2, 0};
        const ibpuot_rows rows = {sizeof rows, check_row, &seen, seen.largest, seen.step - 1};
        assert_int_equal(ibpuot_result_visit_rows(result, &made.problem, &rows, NULL, NULL),
                         IBPUOT_OK);
        assert_true(seen.wrong == 0 && seen.next == (k < 4 ? 21 : 24));
        double map[30][3];
        assert_int_equal(ibpuot_result_map(result, &made.problem, *map, NULL) == IBPUOT_OK, k % 2);
        long double moment = 0;
        for (int64_t j = 0; j < 90; j++)
            moment += made.plan[90 + j] * made.y[3 * j + 2];
        assert_true(k % 2 == 0 || fabsl(map[1][2] * result->marginal_a[1] / moment - 1) < 1e-10);
        ibpuot_result_destroy(result);
    }
}

static void assert_refused(const ibpuot_options *options, ibpuot_code code, const char *word) {
    const ibpuot_result *result;
    ibpuot_error error;
    assert_int_equal(ibpuot_solve(&made.problem, options, &result, &error), code);
    assert_non_null(strstr(error.message, word));
}

static void what_reg_does_not_cover_is_refused_by_name(void **state) {
    (void)state;
    trial_plain(&made, 11, MATRIX, IBPUOT_METRIC_SQEUCLIDEAN, 9, 9);
    const ibpuot_problem plain = made.problem;
    made.problem.penalty2 = IBPUOT_PENALTY_TV;
    assert_refused(NULL, IBPUOT_ERROR_ARGUMENT, "not with tv");
    made.problem.mass = 0.5;
    assert_refused(NULL, IBPUOT_ERROR_ARGUMENT, "partial transport");
    made.problem = plain;
    ibpuot_options *options = options_with(IBPUOT_OPTION_METHOD, IBPUOT_METHOD_SCALING);
    assert_refused(options, IBPUOT_ERROR_ARGUMENT, "epsilon");
    ibpuot_options_destroy(options);
    made.problem.lambda1 = made.problem.lambda2 = INFINITY;
    for (int k = 0; k < 81; k++)
        made.cost[k] = k < 54 && k % 9 > 0 ? INFINITY : made.cost[k];
    assert_refused(NULL, IBPUOT_ERROR_INFEASIBLE, "confine");
    made.cost[80] = NAN;
    assert_refused(NULL, IBPUOT_ERROR_DATA, "cost[8][8]");
    made.problem.reg = -1;
    assert_refused(NULL, IBPUOT_ERROR_ARGUMENT, "reg");
}

static void a_changed_problem_gives_no_plan(void **state) {
    (void)state;
    double values[MOST_SIDE] = {0}, product[MOST_SIDE];
    int64_t columns[MOST_SIDE];
    for (geometry kind = MATRIX; kind < GEOMETRIES; kind++) {
        trial_plain(&made, 12, kind, IBPUOT_METRIC_SQEUCLIDEAN, 20, 20);
        const ibpuot_result *result = checked(NULL, IBPUOT_CONVERGED);
        assert_int_equal(ibpuot_result_plan_row(result, 0, columns, values), -1);
        made.b[3] *= 1.01;
        assert_int_equal(ibpuot_result_push(result, &made.problem, values, 1, product, NULL, NULL),
                         IBPUOT_ERROR_DATA);
        assert_int_equal(ibpuot_result_pull(result, &made.problem, values, 1, product, NULL, NULL),
                         IBPUOT_ERROR_DATA);
        ibpuot_result_destroy(result);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_cost_with_every_marginal),
        cmocka_unit_test(awkward_problems),
        cmocka_unit_test(seeds_that_need_each_safeguard),
        cmocka_unit_test(sweeps_grow_slowly_as_reg_falls),
        cmocka_unit_test(a_faint_blur_gets_the_exact_plan),
        cmocka_unit_test(the_bits_do_not_depend_on_the_threads),
        cmocka_unit_test(any_blocks_give_the_answer),
        cmocka_unit_test(gradients_are_slopes_also_at_a_weight_of_0),
        cmocka_unit_test(a_stop_at_any_step_has_true_bounds),
        cmocka_unit_test(a_deadline_leaves_true_bounds),
        cmocka_unit_test(a_warm_solver_takes_fewer_sweeps_and_no_memory),
        cmocka_unit_test(any_plan_is_read_by_rows_and_mapped),
        cmocka_unit_test(what_reg_does_not_cover_is_refused_by_name),
        cmocka_unit_test(a_changed_problem_gives_no_plan),
    };
    return cmocka_run_group_tests_name("blur", tests, NULL, NULL);
}
