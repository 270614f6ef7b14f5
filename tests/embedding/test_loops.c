/* One problem after another, sweeps and pairwise tables. */
#include "support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static sample data;
static ibpuot_solver *solver;
static ibpuot_error error;

static void assert_as_alone(double objective, const ibpuot_problem *problem) {
    const double alone = solve_alone(problem, NULL).objective;
    assert_true(fabs(objective - alone) <= 2e-9 * alone + 1e-15);
}

static void a_next_solve_follows_any_last_one(void **state) {
    (void)state;
    const int sizes[][2] = {{30, 40}, {48, 25}, {0, 9}, {7, 7}, {40, 40}};
    for (int k = 0; k < 5; k++) {
        const ibpuot_problem problem =
            (k % 2 ? matrix_problem : points_problem)(&data, sizes[k][0], sizes[k][1], 3);
        const ibpuot_result *result;
        assert_int_equal(ibpuot_solver_solve_next(solver, &problem, NULL, NULL, &result, &error),
                         IBPUOT_OK);
        assert_as_alone(result->objective, &problem);
    }
}

static void a_bad_change_is_refused_and_spoils_nothing(void **state) {
    (void)state;
    const ibpuot_problem problem = matrix_problem(&data, 3, 4, 1);
    const ibpuot_result *result;
    ibpuot_change change = {sizeof change, NULL, (const int64_t[]){0, -1, 4, 1}, 0};
    assert_int_equal(ibpuot_solver_solve(solver, &problem, NULL, &result, NULL), IBPUOT_OK);
    assert_int_equal(ibpuot_solver_solve_next(solver, &problem, &change, NULL, &result, &error),
                     IBPUOT_ERROR_ARGUMENT);
    assert_non_null(strstr(error.message, "target 2 is said to have been number 4"));
    assert_null(result);
    assert_int_equal(ibpuot_solver_solve_next(solver, &problem, &change, NULL, &result, &error),
                     IBPUOT_OK);
    assert_as_alone(result->objective, &problem);
    change.size = 0;
    assert_int_equal(ibpuot_solver_solve_next(solver, &problem, &change, NULL, &result, &error),
                     IBPUOT_ERROR_ARGUMENT);
}

static ibpuot_batch_action stop_at_third(void *user, int64_t index, const ibpuot_result *result) {
    *(double *)user = result->objective;
    return index == 2 ? IBPUOT_BATCH_STOP : IBPUOT_BATCH_CONTINUE;
}

static void each_row_of_a_sweep_is_its_own_solve(void **state) {
    (void)state;
    ibpuot_problem problem = matrix_problem(&data, 30, 40, 2);
    problem.scale = IBPUOT_SCALE_MEDIAN;
    problem.lambda2 = 5;
    double factor[] = {0.3, 0.01, 2, 7}, objective[4], third = 0;
    int32_t status[4];
    const ibpuot_sweep sweep = {.size = sizeof sweep,
                                .count = 4,
                                .factor = factor,
                                .objective = objective,
                                .status = status,
                                .deliver = stop_at_third,
                                .user = &third};
    assert_int_equal(ibpuot_solver_sweep(solver, &problem, &sweep, NULL, &error), IBPUOT_OK);
    for (int k = 0; k < 3; k++) {
        problem.lambda2 = 5 * (problem.lambda1 = factor[k]);
        assert_int_equal(status[k], IBPUOT_CONVERGED);
        assert_as_alone(objective[k], &problem);
    }
    assert_true(third == objective[2] && isnan(objective[3]) && status[3] == IBPUOT_CANCELLED);
}

/* The same masses move whatever the units of the cost, and whatever it is divided by. */
static void chosen_lambdas_go_from_little_mass_to_nearly_all(void **state) {
    (void)state;
    enum { COUNT = 9 };
    for (int trial = 0; trial < 15; trial++) {
        ibpuot_problem problem = points_problem(&data, 40, 40, 4);
        for (int k = 0; k < MAX_SIDE * POINT_DIM; k++) {
            data.x[k] *= 1000;
            data.y[k] *= 1000;
        }
        problem.a.data = problem.b.data = NULL;
        problem.scale = (ibpuot_scale)(trial % 5);
        problem.scale_value = 1e-3;
        problem.penalty1 = problem.penalty2 = (ibpuot_penalty)(trial / 5);
        problem.lambda1 = problem.lambda2 = 30;
        double factor[COUNT], mass[COUNT];
        const ibpuot_sweep sweep = {.size = sizeof sweep,
                                    .count = COUNT,
                                    .factor = factor,
                                    .chooses_factors = 1,
                                    .mass = mass};
        assert_int_equal(ibpuot_solver_sweep(solver, &problem, &sweep, NULL, &error), IBPUOT_OK);
        assert_true(mass[0] < 0.2 && mass[COUNT - 1] > 0.85);
        assert_true(fabs(factor[COUNT - 1] / factor[0] - 1e4) < 1e-6);
    }
}

static void assert_sweep_refused(const ibpuot_problem *problem, double factor, const char *cause) {
    const ibpuot_sweep sweep = {.size = sizeof sweep, .count = 1, .factor = &factor};
    assert_int_equal(ibpuot_solver_sweep(solver, problem, &sweep, NULL, &error),
                     IBPUOT_ERROR_ARGUMENT);
    assert_non_null(strstr(error.message, cause));
}

static void a_sweep_needs_a_lambda_to_change(void **state) {
    (void)state;
    ibpuot_problem problem = matrix_problem(&data, 3, 4, 1);
    assert_sweep_refused(NULL, 1, "NULL");
    assert_sweep_refused(&problem, 0, "above 0");
    assert_sweep_refused(&problem, NAN, "above 0");
    double factor[2];
    const ibpuot_sweep chosen = {
        .size = sizeof chosen, .count = 2, .factor = factor, .chooses_factors = 1};
    problem.scale = IBPUOT_SCALE_MEAN;
    problem.lambda1 = problem.lambda2 = NAN;
    assert_int_not_equal(ibpuot_solver_sweep(solver, &problem, &chosen, NULL, &error), IBPUOT_OK);
    assert_non_null(strstr(error.message, "lambda"));
    problem.lambda1 = problem.lambda2 = INFINITY;
    assert_sweep_refused(&problem, 1, "both marginals are fixed");
    problem.mass = 0.1;
    assert_sweep_refused(&problem, 1, "partial transport");
}

enum { ITEMS = 4, BINS = 3 };

typedef struct histograms {
    ibpuot_problem terms;
    double weights[ITEMS][BINS];
    atomic_int solves, errors;
} histograms;

static void describe(void *user, int64_t row, int64_t column, ibpuot_problem *problem) {
    const histograms *all = user;
    *problem = all->terms;
    problem->a.data = all->weights[row];
    problem->b.data = all->weights[column];
}

static ibpuot_batch_action tally(void *user, int64_t row, int64_t column,
                                 const ibpuot_result *result, const ibpuot_error *fault) {
    (void)row, (void)column, (void)result;
    ((histograms *)user)->solves++;
    ((histograms *)user)->errors += fault != NULL;
    return IBPUOT_BATCH_CONTINUE;
}

static void check_table(ibpuot_problem terms, int solves, int errors) {
    histograms all = {terms, {{1, 2, 3}, {2, 2, 1}, {0, 1, 4}, {1, 0.5, 0}}, 0, 0};
    double objective[ITEMS][ITEMS];
    ibpuot_pairwise table = {.size = sizeof table,
                             .rows = ITEMS,
                             .columns = ITEMS,
                             .has_same_items = 1,
                             .describe = describe,
                             .deliver = tally,
                             .user = &all,
                             .objective = *objective};
    assert_int_equal(ibpuot_solver_solve_pairwise(solver, &table, NULL, &error), IBPUOT_OK);
    assert_int_equal(table.solves, solves);
    assert_int_equal(all.solves, solves);
    assert_int_equal(all.errors, errors);
    for (int row = 0; row < ITEMS; row++)
        for (int column = 0; column < ITEMS; column++) {
            ibpuot_problem problem;
            describe(&all, row, column, &problem);
            if (solve_alone(&problem, NULL).code == IBPUOT_OK)
                assert_as_alone(objective[row][column], &problem);
            else
                assert_true(isnan(objective[row][column]));
        }
}

static void a_table_solves_only_what_is_not_known(void **state) {
    (void)state;
    float cost[BINS][BINS + 1] = {{0, 1, 4, -9}, {1, 0, 1, -9}, {4, 1, 0, -9}};
    ibpuot_problem terms = ibpuot_problem_init(BINS, BINS);
    terms.cost = (ibpuot_array){cost, IBPUOT_F32, BINS + 1};
    check_table(terms, 6, 0);
    terms.mass = 2; /* which the last item lacks */
    check_table(terms, 7, 4);
    terms.mass = 0;
    terms.lambda2 = 2;
    check_table(terms, 12, 0);
    terms.lambda2 = 1;
    cost[1][1] = 0.5F;
    check_table(terms, 10, 0);
    cost[0][2] = 3;
    check_table(terms, 16, 0);
}

static void a_sparse_cost_shows_its_structure_if_its_columns_rise(void **state) {
    (void)state;
    int64_t column[] = {0, 1, 0, 1, 2};
    ibpuot_problem terms = ibpuot_problem_init(BINS, BINS);
    terms.sparse_cost = (ibpuot_sparse){
        (const int64_t[]){0, 2, 4, 5}, column, {(const double[]){0, 2, 2, 0, 0}, IBPUOT_F64, 0}};
    check_table(terms, 6, 0);
    column[0] = 1;
    column[1] = 0;
    check_table(terms, 16, 0);
    column[4] = 1000000;
    check_table(terms, 16, 16);
}

static void a_bad_table_is_refused(void **state) {
    (void)state;
    double objective[2];
    const ibpuot_pairwise good = {
        .size = sizeof good, .rows = 1, .columns = 2, .describe = describe, .objective = objective};
    ibpuot_pairwise bad[] = {good, good, good, good, good};
    bad[0].size = 8;
    bad[1].rows = -1;
    bad[2].has_same_items = 1;
    bad[3].describe = NULL;
    bad[4].objective = NULL;
    for (int k = 0; k < 5; k++)
        assert_int_equal(ibpuot_solver_solve_pairwise(solver, &bad[k], NULL, &error),
                         IBPUOT_ERROR_ARGUMENT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_next_solve_follows_any_last_one),
        cmocka_unit_test(a_bad_change_is_refused_and_spoils_nothing),
        cmocka_unit_test(each_row_of_a_sweep_is_its_own_solve),
        cmocka_unit_test(chosen_lambdas_go_from_little_mass_to_nearly_all),
        cmocka_unit_test(a_sweep_needs_a_lambda_to_change),
        cmocka_unit_test(a_table_solves_only_what_is_not_known),
        cmocka_unit_test(a_sparse_cost_shows_its_structure_if_its_columns_rise),
        cmocka_unit_test(a_bad_table_is_refused),
    };
    solver = ibpuot_solver_create(NULL);
    const int failed = cmocka_run_group_tests_name("loops", tests, NULL, NULL);
    ibpuot_solver_destroy(solver);
    return failed;
}
