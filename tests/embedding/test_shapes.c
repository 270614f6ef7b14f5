/* Gromov-Wasserstein and barycentres. */
#include "support.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

enum { SIDE = 40, DIM = 2, SPACES = 3 };

static double points[SPACES][SIDE][DIM], matrices[SPACES][SIDE][SIDE];
static ibpuot_error error;

/* The second is the first, turned and in reverse order. The third is the first, shifted. */
static void make_spaces(void) {
    for (int i = 0; i < SIDE; i++) {
        const double x = pow(fmod(i * sqrt(2), 1), 3), y = 0.3 * fmod(i * sqrt(3), 1);
        const double images[SPACES][DIM] = {{x, y}, {-y, x}, {x + 2, y}};
        for (int s = 0; s < SPACES; s++)
            for (int d = 0; d < DIM; d++)
                points[s][s == 1 ? SIDE - 1 - i : i][d] = images[s][d];
    }
    for (int s = 0; s < SPACES; s++)
        for (int i = 0; i < SIDE; i++)
            for (int k = 0; k < SIDE; k++)
                for (int d = 0; d < DIM; d++)
                    matrices[s][i][k] += pow(points[s][i][d] - points[s][k][d], 2);
}

/* Bit k of `forms` gives space k as points. */
static ibpuot_gromov pair_of(int64_t first, int64_t second, int forms) {
    return (ibpuot_gromov){.size = sizeof(ibpuot_gromov),
                           .n = SIDE,
                           .m = SIDE,
                           .x.data = forms & 1 ? (void *)points[first] : (void *)matrices[first],
                           .y.data = forms & 2 ? (void *)points[second] : (void *)matrices[second],
                           .x_dim = forms & 1 ? DIM : 0,
                           .y_dim = forms & 2 ? DIM : 0};
}

static void a_turned_copy_is_found_in_any_form(void **state) {
    (void)state;
    ibpuot_options *options = ibpuot_options_create(NULL);
    for (int isa = 0; isa <= IBPUOT_ISA_NEON; isa++)
        for (int forms = 0; ibpuot_isa_supported((ibpuot_isa)isa) && forms < 4; forms++) {
            const ibpuot_gromov problem = pair_of(0, 1, forms);
            const ibpuot_gromov_result *found;
            set_option(options, IBPUOT_OPTION_ISA, isa);
            assert_int_equal(ibpuot_solve_gromov(&problem, options, &found, &error), IBPUOT_OK);
            assert_int_equal(found->status, IBPUOT_STATIONARY);
            assert_true(found->objective < 1e-14 && found->gap == 0);
            for (int i = 0; i < SIDE; i++)
                for (int64_t k = found->plan_start[i]; k < found->plan_start[i + 1]; k++)
                    assert_true(found->plan_mass[k] < 1e-15 ||
                                found->plan_column[k] == SIDE - 1 - i);
            ibpuot_gromov_result_destroy(found);
        }
    ibpuot_options_destroy(options);
}

/* With one point a side, the objective is w^2 (c + 2 lambda (log w^2 - 1)) + 2 lambda. */
static void two_points_have_a_closed_form(void **state) {
    (void)state;
    const double x = 3, y = 1, lambda = 2;
    const ibpuot_gromov problem = {.size = sizeof problem,
                                   .n = 1,
                                   .m = 1,
                                   .x.data = &x,
                                   .y.data = &y,
                                   .lambda1 = lambda,
                                   .lambda2 = lambda};
    const ibpuot_gromov_result *found;
    assert_int_equal(ibpuot_solve_gromov(&problem, NULL, &found, &error), IBPUOT_OK);
    assert_true(fabs(found->mass - exp(-0.5)) < 1e-9);
    assert_true(fabs(found->objective - 2 * lambda * (1 - exp(-1))) < 1e-9);
    ibpuot_gromov_result_destroy(found);
}

static void describe_pair(void *user, int64_t row, int64_t column, ibpuot_gromov *problem) {
    *problem = pair_of(row, column, *(int *)user);
}

static void describe_cloud(void *user, int64_t cloud, ibpuot_problem *problem) {
    (void)user;
    problem->m = SIDE;
    problem->dim = DIM;
    problem->y.data = points[2 * cloud];
    problem->lambda1 = problem->lambda2 = INFINITY;
}

static ibpuot_code run_table(const ibpuot_options *options) {
    double objective[SPACES * SPACES];
    int forms = 0;
    const ibpuot_gromov_table table = {sizeof table, SPACES,    SPACES, describe_pair,
                                       &forms,       objective, NULL,   1};
    const ibpuot_code code = ibpuot_solve_gromov_table(&table, options, &error);
    for (int k = 0; code == IBPUOT_OK && k < SPACES * SPACES; k++)
        assert_true(objective[k] < 1e-14);
    return code;
}

/* It lies half way between a cloud and its shifted copy. */
static ibpuot_code run_barycenter(const ibpuot_options *options) {
    double found[SIDE][DIM];
    for (int k = 0; k < SIDE * DIM; k++)
        found[k / DIM][k % DIM] = points[0][k / DIM][k % DIM];
    ibpuot_barycenter asked = {.size = sizeof asked,
                               .count = 2,
                               .describe = describe_cloud,
                               .n = SIDE,
                               .dim = DIM,
                               .points = *found};
    const ibpuot_code code = ibpuot_solve_barycenter(&asked, options, &error);
    for (int i = 0; code == IBPUOT_OK && i < SIDE; i++)
        assert_true(fabs(found[i][0] - points[0][i][0] - 1) < 1e-12);
    assert_true(code != IBPUOT_OK ||
                (asked.status == IBPUOT_STATIONARY && fabs(asked.objective - 1) < 1e-12));
    return code;
}

static ibpuot_code run_unbalanced(const ibpuot_options *options) {
    ibpuot_gromov problem = pair_of(0, 1, 3);
    problem.m = SIDE / 2;
    problem.lambda1 = problem.lambda2 = 0.1;
    const ibpuot_gromov_result *found;
    const ibpuot_code code = ibpuot_solve_gromov(&problem, options, &found, &error);
    assert_true(code == IBPUOT_OK ? found->status == IBPUOT_STATIONARY : !found);
    ibpuot_gromov_result_destroy(found);
    return code;
}

static atomic_int allowed, held;

static void *allocate(void *user, size_t bytes) {
    (void)user;
    if (allowed-- <= 0)
        return NULL;
    held++;
    return malloc(bytes);
}

static void release(void *user, void *memory) {
    (void)user;
    held -= memory != NULL;
    free(memory);
}

static void each_loop_is_right_or_out_of_memory_and_leaks_nothing(void **state) {
    (void)state;
    ibpuot_code (*const loops[])(const ibpuot_options *) = {run_table, run_barycenter,
                                                            run_unbalanced};
    for (int k = 0; k < 6; k++) {
        ibpuot_code code = IBPUOT_ERROR_MEMORY;
        for (int most = 1; code == IBPUOT_ERROR_MEMORY && most < 200; most++) {
            allowed = most;
            ibpuot_options *options =
                ibpuot_options_create(&(ibpuot_allocator){allocate, release, NULL});
            set_option(options, IBPUOT_OPTION_THREADS, 1 + (k > 2));
            code = loops[k % 3](options);
            ibpuot_options_destroy(options);
            assert_int_equal(held, 0);
        }
        assert_int_equal(code, IBPUOT_OK);
    }
}

static void bad_arguments_are_refused(void **state) {
    (void)state;
    const ibpuot_gromov good = pair_of(0, 1, 0);
    ibpuot_gromov bad[] = {good, good, good, good, good};
    bad[0].size = 8;
    bad[1].x.data = NULL;
    bad[2].y.stride = 1;
    bad[3].lambda2 = -1;
    bad[4].x_dim = -1;
    const ibpuot_gromov_result *found;
    for (int k = 0; k < 5; k++)
        assert_int_equal(ibpuot_solve_gromov(&bad[k], NULL, &found, &error), IBPUOT_ERROR_ARGUMENT);
    assert_int_equal(ibpuot_solve_gromov(NULL, NULL, &found, NULL), IBPUOT_ERROR_ARGUMENT);
    assert_int_equal(ibpuot_solve_gromov_table(NULL, NULL, NULL), IBPUOT_ERROR_ARGUMENT);
    assert_int_equal(ibpuot_solve_barycenter(NULL, NULL, NULL), IBPUOT_ERROR_ARGUMENT);
}

static _Thread_local int is_caller;
static atomic_int helper_has_begun, is_cancelled;

static void wait_for(const atomic_int *flag) {
    for (int naps = 0; !*flag && naps < 10000; naps++)
        nanosleep(&(struct timespec){0, 1000000}, NULL);
}

/* The helper's first pair lasts until the loop is cancelled, so the caller solves all others. */
static void describe_slow_pair(void *user, int64_t row, int64_t column, ibpuot_gromov *problem) {
    (void)user;
    *problem = pair_of(row, column, 0);
    helper_has_begun |= !is_caller;
    wait_for(is_caller ? &helper_has_begun : &is_cancelled);
}

static int cancels_after_a_while(void *user, const ibpuot_progress *progress) {
    (void)user;
    is_cancelled = progress->seconds > 0.3;
    return is_cancelled;
}

static void a_table_can_be_cancelled_while_only_other_threads_work(void **state) {
    (void)state;
    double objective[2];
    int32_t status[2];
    const ibpuot_gromov_table table = {sizeof table, 1,         2,      describe_slow_pair,
                                       NULL,         objective, status, 0};
    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 2, NULL);
    ibpuot_options_set_progress(options, cancels_after_a_while, NULL);
    is_caller = 1;
    assert_int_equal(ibpuot_solve_gromov_table(&table, options, &error), IBPUOT_OK);
    assert_true(is_cancelled && (status[0] == IBPUOT_CANCELLED || status[1] == IBPUOT_CANCELLED));
    ibpuot_options_destroy(options);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_turned_copy_is_found_in_any_form),
        cmocka_unit_test(two_points_have_a_closed_form),
        cmocka_unit_test(each_loop_is_right_or_out_of_memory_and_leaks_nothing),
        cmocka_unit_test(bad_arguments_are_refused),
        cmocka_unit_test(a_table_can_be_cancelled_while_only_other_threads_work),
    };
    make_spaces();
    return cmocka_run_group_tests_name("shapes", tests, NULL, NULL);
}
