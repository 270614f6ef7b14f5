/* The call for a stack of problems. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "support.h"

enum { COUNT = 90, N = 9, M = 13, ROW = M + 2, DIM = 2 };

static struct {
    double a[COUNT][N], cost[COUNT][N][ROW], y[M][DIM];
    float b[M], x[COUNT][N][DIM];
} given;

static struct {
    int32_t code[COUNT], status[COUNT], start[COUNT][N + 1], column[COUNT][N + M];
    double objective[COUNT], gap[COUNT], f[COUNT][N], gradient_b[COUNT][M], mass[COUNT][N + M];
} got;

static ibpuot_problem problem_at(int k, int by_points) {
    ibpuot_problem problem = ibpuot_problem_init(N, M);
    problem.a.data = given.a[k];
    problem.b = (ibpuot_array){given.b, IBPUOT_F32, 0};
    if (by_points) {
        problem.x = (ibpuot_array){given.x[k], IBPUOT_F32, 0};
        problem.y.data = given.y;
        problem.dim = DIM;
    } else {
        problem.cost = (ibpuot_array){given.cost[k], IBPUOT_F64, ROW};
    }
    return problem;
}

/* Of new random problems, which all take the small path. */
static ibpuot_stack stack_from(const ibpuot_problem *first) {
    uint64_t seed = 7;
    for (int k = 0; k < COUNT; k++)
        for (int i = 0; i < N; i++)
            for (int j = 0; j < M; j++) {
                given.a[k][i] = 0.5 + random_unit(&seed);
                given.b[j] = (float)(0.5 + random_unit(&seed));
                given.cost[k][i][j] = random_unit(&seed);
                given.x[k][i][j % DIM] = (float)random_unit(&seed);
                given.y[j][i % DIM] = random_unit(&seed);
            }
    memset(&got, 0x55, sizeof got);
    return (ibpuot_stack){.size = sizeof(ibpuot_stack),
                          .count = COUNT,
                          .first = first,
                          .a_step = N,
                          .cost_step = (int64_t)N * ROW,
                          .x_step = (int64_t)N * DIM,
                          .code = got.code,
                          .status = got.status,
                          .objective = got.objective,
                          .gap = got.gap,
                          .f = got.f[0],
                          .gradient_b = got.gradient_b[0],
                          .plan_start = got.start[0],
                          .plan_column = got.column[0],
                          .plan_mass = got.mass[0]};
}

static ibpuot_code solve_stack(const ibpuot_stack *stack, const ibpuot_options *options,
                               ibpuot_error *error) {
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    ibpuot_code code = ibpuot_solver_solve_stack(solver, stack, options, error);
    ibpuot_solver_destroy(solver);
    return code;
}

static void assert_as_alone(int k, int by_points) {
    ibpuot_problem problem = problem_at(k, by_points);
    const ibpuot_result *alone = solved(&problem, NULL);
    assert_true(got.code[k] == IBPUOT_OK && got.status[k] == IBPUOT_CONVERGED);
    assert_true(got.objective[k] == alone->objective && got.gap[k] == alone->gap);
    assert_memory_equal(got.f[k], alone->f, sizeof got.f[k]);
    assert_memory_equal(got.gradient_b[k], alone->gradient_b, sizeof got.gradient_b[k]);
    for (int i = 0; i <= N; i++)
        assert_int_equal(got.start[k][i], alone->plan_start[i]);
    for (int e = 0; e < N + M; e++) {
        assert_int_equal(got.column[k][e], e < alone->nnz ? alone->plan_column[e] : 0);
        assert_true(got.mass[k][e] == (e < alone->nnz ? alone->plan_mass[e] : 0));
    }
    ibpuot_result_destroy(alone);
}

TEST(each_answer_has_the_bits_that_it_has_alone) {
    for (int run = 0; run < 4; run++) {
        ibpuot_options *options = options_with(IBPUOT_OPTION_THREADS, run < 2 ? 1 : 3);
        ibpuot_problem first = problem_at(0, run % 2);
        ibpuot_stack stack = stack_from(&first);
        given.a[40][2] = 1e-200;
        general_solves();
        assert_int_equal(solve_stack(&stack, options, NULL), IBPUOT_OK);
        assert_int_equal(general_solves(), 1);
        for (int k = 0; k < COUNT; k++)
            assert_as_alone(k, run % 2);
        ibpuot_options_destroy(options);
    }
}

/* Such problems do not wait for their neighbours. */
TEST(a_time_limit_changes_no_bits) {
    ibpuot_options *options = options_with(IBPUOT_OPTION_TIME_LIMIT, 1000);
    ibpuot_problem first = problem_at(0, 0);
    ibpuot_stack stack = stack_from(&first);
    assert_int_equal(solve_stack(&stack, options, NULL), IBPUOT_OK);
    for (int k = 0; k < COUNT; k++)
        assert_as_alone(k, 0);
    ibpuot_options_destroy(options);
}

TEST(a_bad_problem_spoils_no_other) {
    ibpuot_problem first = problem_at(0, 0);
    ibpuot_stack stack = stack_from(&first);
    ibpuot_error error;
    given.cost[31][4][5] = NAN;
    given.a[77][0] = -1;
    assert_int_equal(solve_stack(&stack, NULL, &error), IBPUOT_ERROR_DATA);
    assert_true(error.input == IBPUOT_INPUT_COST && error.row == 4 && error.column == 5);
    assert_non_null(strstr(error.message, "problem 31: cost[4][5] is NaN"));
    for (int k = 0; k < COUNT; k++)
        if (k == 31 || k == 77)
            assert_true(got.code[k] == IBPUOT_ERROR_DATA && got.status[k] != IBPUOT_CONVERGED &&
                        isnan(got.objective[k]) && isnan(got.f[k][N - 1]) && got.start[k][N] == 0);
        else
            assert_as_alone(k, 0);
}

TEST(a_faulty_stack_writes_nothing) {
    ibpuot_problem first = problem_at(0, 0);
    ibpuot_options *dense = options_with(IBPUOT_OPTION_METHOD, IBPUOT_METHOD_IBPUOT);
    const ibpuot_stack good = stack_from(&first);
    ibpuot_stack bad[] = {good, good, good, good};
    bad[0].size = 0;
    bad[1].count = -1;
    bad[2].first = NULL;
    bad[3].plan_mass = NULL;
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++)
        assert_int_equal(solve_stack(&bad[k], NULL, NULL), IBPUOT_ERROR_ARGUMENT);
    assert_int_equal(solve_stack(NULL, NULL, NULL), IBPUOT_ERROR_ARGUMENT);
    assert_int_equal(solve_stack(&good, dense, NULL), IBPUOT_ERROR_ARGUMENT);
    assert_int_equal(got.code[0], 0x55555555);
    ibpuot_options_destroy(dense);
}

static int cancels_the_tenth(void *user, const ibpuot_progress *progress) {
    (void)progress;
    return ++*(int *)user >= 10;
}

TEST(cancelling_ends_all_that_is_left) {
    ibpuot_problem first = problem_at(0, 0);
    ibpuot_stack stack = stack_from(&first);
    ibpuot_options *options = options_with(IBPUOT_OPTION_THREADS, 1);
    int calls = 0;
    ibpuot_options_set_progress(options, cancels_the_tenth, &calls);
    assert_int_equal(solve_stack(&stack, options, NULL), IBPUOT_OK);
    assert_as_alone(8, 0);
    for (int k = 10; k < COUNT; k++)
        assert_true(got.status[k] == IBPUOT_CANCELLED && isnan(got.objective[k]));
    ibpuot_options_destroy(options);
}

static void *counted_allocate(void *user, size_t bytes) {
    atomic_fetch_add((atomic_int *)user, 1);
    return malloc(bytes);
}

static void plain_release(void *user, void *memory) {
    (void)user;
    free(memory);
}

TEST(a_warm_solver_allocates_nothing_even_to_fall_back) {
    atomic_int allocations = 0;
    ibpuot_solver *solver =
        ibpuot_solver_create(&(ibpuot_allocator){counted_allocate, plain_release, &allocations});
    ibpuot_problem first = problem_at(0, 0);
    ibpuot_stack stack = stack_from(&first);
    assert_int_equal(ibpuot_solver_solve_stack(solver, &stack, NULL, NULL), IBPUOT_OK);
    allocations = 0;
    given.a[40][2] = 1e-200;
    assert_int_equal(ibpuot_solver_solve_stack(solver, &stack, NULL, NULL), IBPUOT_OK);
    assert_int_equal(allocations, 0);
    ibpuot_solver_destroy(solver);
}

int run_stack_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_answer_has_the_bits_that_it_has_alone),
        cmocka_unit_test(a_time_limit_changes_no_bits),
        cmocka_unit_test(a_bad_problem_spoils_no_other),
        cmocka_unit_test(a_faulty_stack_writes_nothing),
        cmocka_unit_test(cancelling_ends_all_that_is_left),
        cmocka_unit_test(a_warm_solver_allocates_nothing_even_to_fall_back),
    };
    return cmocka_run_group_tests_name("stack", tests, NULL, NULL);
}
