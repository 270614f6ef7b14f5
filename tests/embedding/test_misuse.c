/* Wrong calls get an error code and a message that names the cause. */
#include "support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static sample data;
static ibpuot_error error;

static void assert_refused(ibpuot_code code, const char *cause) {
    assert_int_equal(code, IBPUOT_ERROR_ARGUMENT);
    assert_int_equal(error.code, IBPUOT_ERROR_ARGUMENT);
    if (!strstr(error.message, cause))
        fail_msg("\"%s\" does not say \"%s\"", error.message, cause);
    error = (ibpuot_error){0};
}

static ibpuot_code try_problem(const ibpuot_problem *problem) {
    const ibpuot_result stale = {0}, *result = &stale;
    ibpuot_code code = ibpuot_solve(problem, NULL, &result, &error);
    assert_null(result);
    assert_int_equal(ibpuot_solve(problem, NULL, &result, NULL), code);
    return code;
}

#define ASSERT_REFUSED_WITH(base, change, cause)                                                   \
    do {                                                                                           \
        ibpuot_problem changed = base;                                                             \
        changed.change;                                                                            \
        assert_refused(try_problem(&changed), cause);                                              \
    } while (0)

static void null_pointers_are_refused_or_ignored(void **state) {
    (void)state;
    ibpuot_problem problem = matrix_problem(&data, 4, 5, 1);
    const ibpuot_result *result;
    double map[1];
    assert_refused(try_problem(NULL), "NULL");
    assert_refused(ibpuot_solve(&problem, NULL, NULL, &error), "NULL");
    assert_refused(ibpuot_solver_solve(NULL, &problem, NULL, &result, &error), "NULL");
    assert_refused(ibpuot_options_set(NULL, IBPUOT_OPTION_TOL, 1, &error), "NULL");
    assert_refused(ibpuot_options_set_betas(NULL, map, 1, &error), "NULL");
    assert_refused(ibpuot_options_set_profile(NULL, "", "", &error), "NULL");
    assert_refused(ibpuot_options_load_profile(NULL, NULL, &error), "NULL");
    assert_refused(ibpuot_result_map(NULL, &problem, map, &error), "NULL");
    assert_true(isnan(ibpuot_options_get(NULL, IBPUOT_OPTION_TOL)));
    ibpuot_options_unset(NULL, IBPUOT_OPTION_TOL);
    ibpuot_options_set_progress(NULL, NULL, NULL);
    ibpuot_options_destroy(NULL);
    ibpuot_solver_destroy(NULL);
    ibpuot_result_destroy(NULL);
}

static void bad_fields_of_a_problem_are_refused(void **state) {
    (void)state;
    const ibpuot_problem matrix = matrix_problem(&data, 4, 5, 1);
    const ibpuot_problem points = points_problem(&data, 4, 5, 1);
    ASSERT_REFUSED_WITH(matrix, n = -1, "-1 x 5");
    ASSERT_REFUSED_WITH(matrix, m = INT64_MIN, "each side");
    ASSERT_REFUSED_WITH(matrix, n = INT64_MAX, "each side");
    ASSERT_REFUSED_WITH(matrix, lambda1 = 0, "lambda");
    ASSERT_REFUSED_WITH(matrix, lambda2 = NAN, "lambda");
    ASSERT_REFUSED_WITH(matrix, cost.data = NULL, "exactly one");
    ASSERT_REFUSED_WITH(matrix, x.data = data.x, "exactly one");
    ASSERT_REFUSED_WITH(matrix, cost.stride = 4, "stride");
    ASSERT_REFUSED_WITH(matrix, cost.stride = -5, "stride");
    ASSERT_REFUSED_WITH(matrix, a.type = (ibpuot_type)9, "type");
    ASSERT_REFUSED_WITH(matrix, scale = (ibpuot_scale)9, "scale");
    ASSERT_REFUSED_WITH(matrix, scale = IBPUOT_SCALE_VALUE, "scale");
    ASSERT_REFUSED_WITH(matrix, start_f = data.a, "start_g");
    ASSERT_REFUSED_WITH(points, y.data = NULL, "both x and y");
    ASSERT_REFUSED_WITH(points, dim = 0, "coordinates");
    ASSERT_REFUSED_WITH(points, metric = (ibpuot_metric)9, "metric");
}

static void bad_options_are_refused_and_change_nothing(void **state) {
    (void)state;
    ibpuot_options *options = quick_options(NULL, IBPUOT_METHOD_MM, 2);
    const double values[] = {-1, 0.5, 99, NAN, INFINITY};
    for (int k = 0; k < 5; k++)
        assert_refused(ibpuot_options_set(options, IBPUOT_OPTION_METHOD, values[k], &error),
                       "method");
    assert_int_equal(ibpuot_options_get(options, IBPUOT_OPTION_METHOD), IBPUOT_METHOD_MM);
    assert_refused(ibpuot_options_set(options, (ibpuot_option)999, 1, &error), "999");
    assert_refused(ibpuot_options_set_betas(options, values, 2, &error), "beta");
    assert_refused(ibpuot_options_set_betas(options, values, -1, &error), "negative");
    ibpuot_options_destroy(options);
}

typedef struct later_problem {
    ibpuot_problem known;
    int64_t added[40];
} later_problem;

static void a_problem_of_another_release_works_if_it_asks_nothing_new(void **state) {
    (void)state;
    later_problem later = {.known = matrix_problem(&data, 4, 5, 1)};
    outcome wanted = solve_alone(&later.known, NULL);
    assert_int_equal(wanted.code, IBPUOT_OK);
    ASSERT_REFUSED_WITH(later.known, size = 0, "size");
    ASSERT_REFUSED_WITH(later.known, size = offsetof(ibpuot_problem, start_g), "size");
    ASSERT_REFUSED_WITH(later.known, size = SIZE_MAX, "size");
    later.known.size = sizeof later;
    assert_same_answer(solve_alone(&later.known, NULL), wanted);
    later.added[39] = 1;
    assert_refused(try_problem(&later.known), "later release");
}

static ibpuot_batch_action fetch_later_problem(void *user, int worker, int64_t index,
                                               ibpuot_problem *problem,
                                               const ibpuot_options **options) {
    (void)options;
    recorded_batch *record = user;
    later_problem later = {.known = record->problems[index], .added = {index == 1}};
    later.known.size = sizeof later;
    memcpy(problem, &later, sizeof later);
    record->slots[worker] = (int)index + 1;
    return IBPUOT_BATCH_CONTINUE;
}

static void a_batch_is_checked_before_it_runs(void **state) {
    (void)state;
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    recorded_batch *record = recorded_batch_create(2, 8);
    const ibpuot_batch good = recorded_batch_describe(record);
    assert_refused(ibpuot_solver_solve_batch(NULL, &good, NULL, &error), "NULL");
    assert_refused(ibpuot_solver_solve_batch(solver, NULL, NULL, &error), "NULL");
    ibpuot_batch bad[] = {good, good, good, good, good};
    bad[0].size = offsetof(ibpuot_batch, user);
    bad[1].size = SIZE_MAX;
    bad[2].count = -1;
    bad[3].fetch = NULL;
    bad[4].deliver = NULL;
    const char *causes[] = {"size", "size", "negative", "fetch", "deliver"};
    for (int k = 0; k < 5; k++)
        assert_refused(ibpuot_solver_solve_batch(solver, &bad[k], NULL, &error), causes[k]);

    struct {
        ibpuot_batch known;
        int64_t added;
    } later = {good, 1};
    later.known.size = sizeof later;
    assert_refused(ibpuot_solver_solve_batch(solver, &later.known, NULL, &error), "later release");
    assert_int_equal(record->fetches[0], 0);
    later.added = 0;
    later.known.fetch = fetch_later_problem;
    assert_int_equal(ibpuot_solver_solve_batch(solver, &later.known, NULL, NULL), IBPUOT_OK);
    assert_same_answer(record->outcomes[0], solve_alone(&record->problems[0], NULL));
    assert_int_equal(record->outcomes[1].code, IBPUOT_ERROR_ARGUMENT);
    free(record);
    ibpuot_solver_destroy(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(null_pointers_are_refused_or_ignored),
        cmocka_unit_test(bad_fields_of_a_problem_are_refused),
        cmocka_unit_test(bad_options_are_refused_and_change_nothing),
        cmocka_unit_test(a_problem_of_another_release_works_if_it_asks_nothing_new),
        cmocka_unit_test(a_batch_is_checked_before_it_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
