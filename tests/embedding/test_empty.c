/* Sides with no points, and points that only pad a cloud. */
#include "support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { COUNT = 3 };
typedef enum cost_form { MATRIX, SPARSE, POINTS, GRIDS, FORMS } cost_form;

static const double weights[COUNT] = {0.5, 0, 1.5}, cloud[COUNT][2] = {{1, 2}, {3, 4}, {5, 6}};
static const double lambda = 0.25;

/* By penalty: what those weights pay if none of them moves, and the slope of that. */
static const double paid[] = {0.5, 0.3125, 0.5};
static const double slopes[][COUNT] = {{0.25, 0.25, 0.25}, {0.125, 0, 0.375}, {0.25, 0.25, 0.25}};

static void assert_near(double got, double wanted) {
    if (!(fabs(got - wanted) <= 1e-12))
        fail_msg("%.17g is not %.17g", got, wanted);
}

/* Each side has COUNT points or none, and whatever is empty has no data. */
static ibpuot_problem problem_of(int n, int m, cost_form form, int penalty) {
    static const int64_t no_entries[COUNT + 1] = {0};
    ibpuot_problem problem = ibpuot_problem_init(n, m);
    problem.a.data = n > 0 ? weights : NULL;
    problem.b.data = m > 0 ? weights : NULL;
    problem.lambda1 = problem.lambda2 = lambda;
    problem.penalty1 = problem.penalty2 = (ibpuot_penalty)penalty;
    if (form == SPARSE)
        problem.sparse_cost.start = no_entries;
    if (form == POINTS) {
        problem.x.data = n > 0 ? cloud : NULL;
        problem.y.data = m > 0 ? cloud : NULL;
        problem.dim = 2;
    }
    if (form == GRIDS)
        problem.a_width = problem.b_width = COUNT;
    return problem;
}

static void assert_all_mass_pays(const ibpuot_result *result, int penalty) {
    const int64_t points = result->n + result->m;
    int64_t column[COUNT];
    double mass[COUNT];
    assert_int_equal(result->status, IBPUOT_CONVERGED);
    assert_near(result->objective, points > 0 ? paid[penalty] : 0);
    assert_near(result->lower_bound, result->objective);
    assert_true(result->nnz == 0 && result->mass == 0 && result->transport_cost == 0);
    assert_true(!result->plan_start == (result->method != IBPUOT_METHOD_AUTO));
    assert_true(!result->plan_dense == (result->method == IBPUOT_METHOD_AUTO));
    for (int64_t k = 0; k < points; k++) {
        assert_int_equal(ibpuot_result_plan_row(result, k, column, mass), 0);
        assert_true((result->n ? result->marginal_a : result->marginal_b)[k] == 0);
        assert_true((result->n ? result->f : result->g)[k] > slopes[penalty][k] - 1e-12);
        assert_near((result->n ? result->gradient_a : result->gradient_b)[k], slopes[penalty][k]);
    }
}

static const int shapes[][2] = {{COUNT, 0}, {0, COUNT}, {0, 0}};

static void solve_in_each_form(const ibpuot_options *options, const int shape[2], int penalty) {
    for (int form = 0; form < FORMS; form++)
        for (int scale = 0; scale <= IBPUOT_SCALE_VALUE; scale++) {
            ibpuot_problem problem = problem_of(shape[0], shape[1], (cost_form)form, penalty);
            problem.scale = (ibpuot_scale)scale;
            problem.scale_value = 4;
            const ibpuot_result *result;
            assert_int_equal(ibpuot_solve(&problem, options, &result, NULL), IBPUOT_OK);
            assert_all_mass_pays(result, penalty);
            assert_true(result->cost_scale == (scale == IBPUOT_SCALE_VALUE ? 4 : 1));
            ibpuot_result_destroy(result);
        }
}

static void without_partners_all_mass_pays_its_penalty(void **state) {
    (void)state;
    for (int method = 0; method < METHOD_COUNT; method++) {
        ibpuot_options *options = quick_options(NULL, method, 2);
        set_option(options, IBPUOT_OPTION_TOL, 0);
        for (int shape = 0; shape < 3; shape++)
            for (int penalty = 0; penalty <= IBPUOT_PENALTY_TV; penalty++)
                solve_in_each_form(options, shapes[shape], penalty);
        ibpuot_options_destroy(options);
    }
}

static void assert_fails(const ibpuot_problem *problem, ibpuot_code code, const char *cause) {
    const ibpuot_result *result;
    ibpuot_error error;
    assert_int_equal(ibpuot_solve(problem, NULL, &result, &error), code);
    if (!strstr(error.message, cause))
        fail_msg("\"%s\" does not say \"%s\"", error.message, cause);
}

static void mass_that_must_move_needs_partners(void **state) {
    (void)state;
    for (int penalty = 0; penalty <= IBPUOT_PENALTY_TV; penalty++) {
        ibpuot_problem problem = problem_of(COUNT, 0, MATRIX, penalty);
        problem.lambda2 = INFINITY;
        assert_near(solve_alone(&problem, NULL).objective, paid[penalty]);
        problem = problem_of(0, COUNT, MATRIX, penalty);
        problem.lambda2 = INFINITY;
        assert_fails(&problem, IBPUOT_ERROR_INFEASIBLE, "no points");
        problem.b.data = (const double[COUNT]){0};
        problem.lambda1 = INFINITY;
        outcome weightless = solve_alone(&problem, NULL);
        assert_true(weightless.code == IBPUOT_OK && weightless.objective == 0);
        problem.mass = 1;
        assert_fails(&problem, IBPUOT_ERROR_INFEASIBLE, "a sums to 0");
    }
}

static void the_other_side_is_still_checked(void **state) {
    (void)state;
    ibpuot_problem problem = problem_of(COUNT, 0, POINTS, IBPUOT_PENALTY_KL);
    problem.x.data = (const double[2 * COUNT]){NAN};
    assert_fails(&problem, IBPUOT_ERROR_DATA, "x[0][0] is NaN");
    problem.x.data = NULL;
    assert_fails(&problem, IBPUOT_ERROR_ARGUMENT, "both x and y");
}

static void a_solver_goes_through_an_empty_frame(void **state) {
    (void)state;
    static sample data;
    const ibpuot_problem full = points_problem(&data, 40, 30, 1);
    ibpuot_problem empty = problem_of(COUNT, 0, POINTS, IBPUOT_PENALTY_KL);
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    const ibpuot_result *result;
    double map[COUNT][2];
    assert_int_equal(ibpuot_solver_solve(solver, &full, NULL, &result, NULL), IBPUOT_OK);
    for (int step = 0; step < 3; step++) {
        empty.start_f = result->f;
        empty.start_g = step == 1 ? NULL : result->g;
        assert_int_equal(ibpuot_solver_solve(solver, &empty, NULL, &result, NULL), IBPUOT_OK);
        assert_all_mass_pays(result, IBPUOT_PENALTY_KL);
    }
    assert_int_equal(ibpuot_result_map(result, &empty, map[0], NULL), IBPUOT_OK);
    assert_true(isnan(map[0][0]) && isnan(map[COUNT - 1][1]));
    assert_int_equal(ibpuot_solver_solve(solver, &full, NULL, &result, NULL), IBPUOT_OK);
    assert_same_answer(outcome_of(result, NULL), solve_alone(&full, NULL));
    ibpuot_solver_destroy(solver);
}

static void batches_and_stacks_take_empty_sides(void **state) {
    (void)state;
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    recorded_batch *record = recorded_batch_create(6, 8);
    for (int shape = 0; shape < 3; shape++)
        record->problems[shape] = problem_of(shapes[shape][0], shapes[shape][1], POINTS, shape);
    assert_int_equal(recorded_batch_run(record, solver, NULL), IBPUOT_OK);
    assert_batch_matches(record, NULL);
    for (int shape = 0; shape < 3; shape++) {
        assert_int_equal(record->outcomes[shape].code, IBPUOT_OK);
        const ibpuot_problem *first = &record->problems[shape];
        const int has_points = first->n + first->m > 0;
        double objective[2], mass[2 * COUNT];
        int32_t start[2 * (COUNT + 1)], column[2 * COUNT];
        memset(start, -1, sizeof start);
        const ibpuot_stack stack = {.size = sizeof stack,
                                    .count = 2,
                                    .first = first,
                                    .objective = objective,
                                    .plan_start = start,
                                    .plan_column = has_points ? column : NULL,
                                    .plan_mass = has_points ? mass : NULL};
        assert_int_equal(ibpuot_solver_solve_stack(solver, &stack, NULL, NULL), IBPUOT_OK);
        assert_near(objective[1], has_points ? paid[shape] : 0);
        assert_int_equal(start[2 * first->n + 1], 0);
    }
    free(record);
    ibpuot_solver_destroy(solver);
}

static void padding_at_the_origin_costs_1_under_cosine(void **state) {
    (void)state;
    const double x[COUNT][2] = {{2, 0}, {0, 0}, {0, 3}}, y[COUNT][2] = {{-1, 0}, {0, 0}, {3, 4}};
    const double cost[COUNT][COUNT] = {{2, 1, 0.4}, {1, 1, 1}, {1, 1, 0.2}};
    for (int penalty = 0; penalty <= IBPUOT_PENALTY_TV; penalty++) {
        ibpuot_problem matrix = problem_of(COUNT, COUNT, MATRIX, penalty), points;
        matrix.lambda1 = 9;
        matrix.scale = IBPUOT_SCALE_MEAN;
        points = matrix;
        matrix.cost.data = cost;
        points.x.data = x;
        points.y.data = y;
        points.dim = 2;
        points.metric = IBPUOT_METRIC_COSINE;
        const ibpuot_result *result;
        assert_int_equal(ibpuot_solve(&points, NULL, &result, NULL), IBPUOT_OK);
        assert_near(result->objective, solve_alone(&matrix, NULL).objective);
        assert_true(isfinite(result->gradient_a[1]) && isfinite(result->gradient_b[1]));
        for (int i = 0; i < COUNT; i++)
            for (int j = 0; j < COUNT; j++)
                assert_true(result->f[i] + result->g[j] <= cost[i][j] / result->cost_scale + 1e-14);
        ibpuot_result_destroy(result);
        points.b.data = NULL;
        assert_fails(&points, IBPUOT_ERROR_DATA, "y[1] is at the origin");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_partners_all_mass_pays_its_penalty),
        cmocka_unit_test(mass_that_must_move_needs_partners),
        cmocka_unit_test(the_other_side_is_still_checked),
        cmocka_unit_test(a_solver_goes_through_an_empty_frame),
        cmocka_unit_test(batches_and_stacks_take_empty_sides),
        cmocka_unit_test(padding_at_the_origin_costs_1_under_cosine),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
