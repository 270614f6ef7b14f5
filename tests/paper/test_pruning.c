/* Sweeps that leave entries out. The linker sends each sweep through here, where every such entry
 * is computed and held against the bound; and the plans are those of the plain recurrence. */
#include <string.h>

#include "recurrence.h"
#include "solver/paper/sweep.h"

static example data;
static long double log_plan[MOST_PAIRS];

typedef struct census {
    int64_t sweeps, pruned, repeated, with_gains;
    int64_t abandon_at; /* the sweep, from 1; or 0 */
    char was_left_out[MOST_PAIRS];
} census;

static census seen;
static int is_watching;

static long double exponent_of(const form *matrix, int i, int j) {
    return (long double)matrix->row[i] + matrix->column[j] -
           (long double)matrix->tau * data.cost[i * data.m + j];
}

static void check_left_out(const sweeper *sweeps, const form *matrix, const form *ratio, int i,
                           int j) {
    const double negligible = log(sweeps->kept.limits.epsilon / 4);
    if (isinf(data.cost[i * data.m + j]) || isinf(sweeps->log_u[i]) || isinf(sweeps->log_b[j]) ||
        isinf(matrix->column[j]))
        return;
    seen.was_left_out[i * data.m + j] = 1;
    long double base = matrix->base ? matrix->base[i * data.m + j] : 0;
    long double entry = exponent_of(matrix, i, j) + base;
    assert_true(entry < sweeps->log_row_sum[i] + negligible);
    assert_true(entry + sweeps->log_u[i] < sweeps->log_column_sum[j] + negligible);
    assert_true(!ratio || exponent_of(ratio, i, j) < base + negligible);
}

int __real_sweep(sweeper *sweeps, const form *matrix, matrix_change change, double power);
int __wrap_sweep(sweeper *sweeps, const form *matrix, matrix_change change, double power);

int __wrap_sweep(sweeper *sweeps, const form *matrix, matrix_change change, double power) {
    if (!is_watching)
        return __real_sweep(sweeps, matrix, change, power);
    if (++seen.sweeps == seen.abandon_at) {
        sweeps->work->is_abandoned = sweeps->work->is_stopped = 1;
        sweeps->work->stop_status = IBPUOT_CANCELLED;
    }
    int64_t passes = sweeps->passes;
    if (!__real_sweep(sweeps, matrix, change, power))
        return 0;
    const pruning *pruner = &sweeps->kept.pruner;
    seen.repeated += sweeps->passes - passes - 1;
    seen.with_gains += change.ratio && !sweeps->kept.makes_entries;
    seen.pruned += pruner->is_on;
    for (int i = 0; pruner->is_on && i < data.n; i++) {
        vector_list list = pruning_row(pruner, i);
        for (int j = 0, k = 0; j < data.m; j++) {
            k += k < list.count && j >= list.column[k] + pruner->kernels->lanes;
            if (k == list.count || j < list.column[k])
                check_left_out(sweeps, matrix, change.ratio, i, j);
        }
    }
    return 1;
}

static const ibpuot_result *solve_watched(const ibpuot_options *options) {
    ibpuot_problem problem = example_problem(&data);
    return solve_as(&data, &problem, options);
}

static void assert_plan_and_destroy(const ibpuot_result *result) {
    double tolerance = result->precision == IBPUOT_F64 ? 1e-9 : 1e-3;
    for (int k = 0; k < data.n * data.m; k++) {
        long double wanted = expl(log_plan[k]);
        assert_near(result->plan_dense[k], wanted, tolerance * wanted + 1e-300);
    }
    ibpuot_result_destroy(result);
}

/* On each instruction set and in each precision. `seen` counts all the sweeps. */
static void check(const recipe *how) {
    static int turn;
    recurrence(&data, how, log_plan);
    ibpuot_options *options = recipe_options(how);
    for (int isa = 0; ibpuot_isa_name(isa); isa++)
        for (int precision = 0; ibpuot_isa_supported(isa) && precision < 2; precision++, turn++) {
            set(options, IBPUOT_OPTION_ISA, isa);
            set(options, IBPUOT_OPTION_PRECISION, precision);
            set(options, IBPUOT_OPTION_VARIANT,
                turn % 3 ? IBPUOT_VARIANT_STORED : IBPUOT_VARIANT_POWERED);
            set(options, IBPUOT_OPTION_BLOCK_ROWS, 1 + turn % 7);
            set(options, IBPUOT_OPTION_CHECK_EVERY, turn % 5 ? 1000 : 17);
            assert_plan_and_destroy(solve_watched(options));
        }
    ibpuot_options_destroy(options);
}

/* Points along a line, so that a row's heavy entries are neighbours. */
static void example_line(int n, int m, double length, uint64_t seed) {
    example_random(&data, n, m, seed);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < m; j++)
            data.cost[i * m + j] = pow(length * ((i + 0.5) / n - (j + uniform(&seed)) / m), 2);
}

static void most_sweeps_of_each_method_are_pruned(void **state) {
    (void)state;
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_MM; method++) {
        example_line(21, 99, method == IBPUOT_METHOD_MM ? 12 : 3, method);
        data.a[5] = data.b[40] = 0;
        data.cost[7 * 99 + 33] = data.cost[98] = INFINITY;
        recipe how = recipe_for(method, method == IBPUOT_METHOD_SCALING ? 0.005 : 0.1, 200);
        seen = (census){0};
        check(&how);
        assert_true(seen.pruned > seen.sweeps / 2);
        assert_true(method != IBPUOT_METHOD_AIBPUOT || seen.with_gains > seen.sweeps * 8 / 10);
    }
}

static void inner_steps_and_schedules_are_pruned(void **state) {
    (void)state;
    example_line(13, 70, 4, 1);
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_AIBPUOT; method++) {
        recipe how = recipe_for(method, 0.05, 80);
        memcpy(how.betas, (double[]){0.05, 0.1, 0.02, 0.2}, sizeof how.betas);
        how.inner = 3;
        seen = (census){0};
        check(&how);
        assert_true(seen.pruned > seen.sweeps / 2);
    }
}

/* Of four clusters, the first has mass to spare. It must cross to the second, by pairs that fade
 * for a long time before the potentials have moved that far. */
static void entries_that_were_left_out_come_back(void **state) {
    (void)state;
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_SCALING; method++) {
        example_random(&data, 8, 64, 2);
        data.lambda1 = data.lambda2 = 10;
        for (int k = 0; k < 8 * 64; k++) {
            int from = k / 64 / 2, to = k % 64 / 16;
            data.cost[k] = 0.1 * data.cost[k] + (from == to ? 0 : from + to == 1 ? 2 : 20);
            data.a[k / 64] = from == 0 ? 1.5 : 1;
            data.b[k % 64] = to == 1 ? 1.5 / 8 : 1.0 / 8;
        }
        recipe how = recipe_for(method, method == IBPUOT_METHOD_SCALING ? 0.02 : 0.1, 300);
        /* At the default t, AIBPUOT oscillates here and magnifies its rounding errors. */
        how.t = 0.1;
        seen = (census){0};
        check(&how);
        int returned = 0;
        for (int k = 0; k < data.n * data.m; k++)
            returned += seen.was_left_out[k] && log_plan[k] > -10;
        assert_true(returned > 0);
        assert_true(seen.pruned > seen.sweeps / 4);
    }
}

/* Weights that are far apart move the potentials by more than the margin in one step. */
static void a_sweep_that_left_out_too_much_is_repeated(void **state) {
    (void)state;
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_SCALING; method++) {
        uint64_t seed = 3;
        example_line(12, 64, 3, seed);
        data.lambda1 = data.lambda2 = 5;
        for (int k = 0; k < 64; k++)
            data.b[k] *= pow(1e-15, k >> 4), data.a[k] *= pow(1e-9, uniform(&seed));
        recipe how = recipe_for(method, method == IBPUOT_METHOD_SCALING ? 0.005 : 0.05, 80);
        seen = (census){0};
        check(&how);
        assert_true(seen.repeated > 0);
    }
}

/* A step that is left before it starts changes nothing. */
static void an_abandoned_solve_returns_its_last_iterate(void **state) {
    (void)state;
    example_line(11, 50, 4, 4);
    for (int method = IBPUOT_METHOD_IBPUOT; method <= IBPUOT_METHOD_MM; method++)
        for (int at = 1; at < 60; at += 7) {
            int steps = at - (method != IBPUOT_METHOD_MM); /* MM's first step has no sweep */
            recipe how = recipe_for(method, 0.1, 100);
            ibpuot_options *options = recipe_options(&how);
            seen = (census){.abandon_at = at};
            const ibpuot_result *result = solve_watched(options);
            assert_int_equal(result->status, IBPUOT_CANCELLED);
            assert_int_equal(result->iterations, steps);
            how.steps = steps;
            recurrence(&data, &how, log_plan);
            for (int k = 0; steps == 0 && k < data.n * data.m; k++)
                log_plan[k] = -INFINITY;
            assert_plan_and_destroy(result);
            ibpuot_options_destroy(options);
        }
}

int run_pruning_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(most_sweeps_of_each_method_are_pruned),
        cmocka_unit_test(inner_steps_and_schedules_are_pruned),
        cmocka_unit_test(entries_that_were_left_out_come_back),
        cmocka_unit_test(a_sweep_that_left_out_too_much_is_repeated),
        cmocka_unit_test(an_abandoned_solve_returns_its_last_iterate),
    };
    is_watching = 1;
    int failures = cmocka_run_group_tests_name("pruning", tests, NULL, NULL);
    is_watching = 0;
    return failures;
}
