/* Allocator hooks that count and fail: a warm solver allocates nothing, and a failure leaks
 * nothing. */
#include "support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct ledger {
    atomic_int calls, live;
    int fail_at; /* counted from 1; 0 for never */
    int is_paused;
} ledger;

/* Gives no more alignment than malloc promises, and no zeros. */
enum { SHIFT = _Alignof(max_align_t) };

static void *allocate(void *user, size_t bytes) {
    ledger *book = user;
    char *memory =
        !book->is_paused && ++book->calls == book->fail_at ? NULL : malloc(bytes + SHIFT);
    if (!memory)
        return NULL;
    book->live++;
    return memset(memory + SHIFT, 0xFF, bytes);
}

static void release(void *user, void *memory) {
    ((ledger *)user)->live--;
    free((char *)memory - SHIFT);
}

static ibpuot_allocator hooks_for(ledger *book) {
    return (ibpuot_allocator){allocate, release, book};
}

static sample data;

/* The paper's methods take only the first two. */
typedef enum kind {
    MATRIX,
    POINTS,
    L2_AND_TV,
    PARTIAL,
    SPARSE,
    WFR_IN_A_TREE,
    VOLUMES,
    KINDS
} kind;

static ibpuot_problem problem_of_kind(kind which, uint64_t seed) {
    enum { N = 40, M = 33, STORED = 5, MANY = 700 };
    static int64_t start[N + 1], column[(size_t)N * STORED];
    ibpuot_problem problem = (which == POINTS ? points_problem : matrix_problem)(&data, N, M, seed);
    if (which == L2_AND_TV || which == SPARSE) {
        problem.penalty1 = IBPUOT_PENALTY_L2;
        problem.penalty2 = IBPUOT_PENALTY_TV;
    }
    problem.mass = which == PARTIAL ? 9 : 0;
    if (which == SPARSE) {
        for (int k = 0; k < N * STORED; k++) {
            column[k] = (7 * (int64_t)k + (int64_t)seed) % M;
            start[k / STORED + 1] = k + 1;
        }
        problem.sparse_cost = (ibpuot_sparse){start, column, problem.cost};
        problem.cost.data = NULL;
    } else if (which == WFR_IN_A_TREE) {
        points_problem(&data, MAX_SIDE, MAX_SIDE, seed);
        problem = ibpuot_problem_init(MANY, MANY);
        problem.x.data = data.x;
        problem.y.data = data.y;
        problem.dim = 1;
        problem.metric = IBPUOT_METRIC_WFR;
        problem.radius = 0.1;
    } else if (which == VOLUMES) {
        problem.cost.data = NULL;
        problem.a_width = 4;
        problem.a_height = 5;
        problem.b_width = 11;
        problem.b_height = 1;
    }
    return problem;
}

static void check_warm_solver(int method, int threads, kind which) {
    ledger book = {0};
    ibpuot_allocator hooks = hooks_for(&book);
    ibpuot_options *options = quick_options(NULL, method, threads);
    ibpuot_solver *solver = ibpuot_solver_create(&hooks);
    for (uint64_t seed = 0; seed < 8; seed++) {
        ibpuot_problem problem = problem_of_kind(which, seed);
        problem.lambda1 = seed % 2 ? 1000 : 0.01;
        const ibpuot_result *result;
        book.calls = 0;
        assert_int_equal(ibpuot_solver_solve(solver, &problem, options, &result, NULL), IBPUOT_OK);
        assert_int_equal(book.calls > 0, seed == 0);
        assert_same_answer(outcome_of(result, NULL), solve_alone(&problem, options));
    }
    ibpuot_solver_destroy(solver);
    ibpuot_options_destroy(options);
    assert_int_equal(book.live, 0);
}

static void a_warm_solver_allocates_nothing(void **state) {
    (void)state;
    for (int method = 0; method < METHOD_COUNT; method++)
        for (int variant = 0; variant < 4; variant++)
            check_warm_solver(method, 1 + variant / 2, variant % 2);
    for (kind which = L2_AND_TV; which < KINDS; which++)
        check_warm_solver(IBPUOT_METHOD_AUTO, 2, which);
}

static void a_warm_start_from_the_last_result_allocates_nothing(void **state) {
    (void)state;
    ledger book = {0};
    ibpuot_allocator hooks = hooks_for(&book);
    ibpuot_solver *solver = ibpuot_solver_create(&hooks);
    ibpuot_problem problem = problem_of_kind(MATRIX, 1);
    for (int round = 0; round < 3; round++) {
        const ibpuot_result *result;
        book.calls = 0;
        assert_int_equal(ibpuot_solver_solve(solver, &problem, NULL, &result, NULL), IBPUOT_OK);
        assert_int_equal(result->status, IBPUOT_CONVERGED);
        assert_int_equal(book.calls > 0, round == 0);
        problem.start_f = result->f;
        problem.start_g = result->g;
        data.a[round] *= 1.1;
    }
    ibpuot_solver_destroy(solver);
}

static void a_warm_batch_allocates_nothing(void **state) {
    (void)state;
    recorded_batch *record = recorded_batch_create(24, MAX_SIDE);
    for (int method = 0; method < METHOD_COUNT; method++) {
        ledger book = {0};
        ibpuot_allocator hooks = hooks_for(&book);
        ibpuot_options *options = quick_options(NULL, method, 3);
        ibpuot_solver *solver = ibpuot_solver_create(&hooks);
        for (int round = 0; round < 4; round++) {
            book.calls = 0;
            assert_int_equal(recorded_batch_run(record, solver, options), IBPUOT_OK);
            assert_int_equal(book.calls > 0, round == 0);
        }
        ibpuot_solver_destroy(solver);
        ibpuot_options_destroy(options);
        assert_int_equal(book.live, 0);
    }
    free(record);
}

/* A scenario uses the hooks, frees all that it got, and says whether a call ran out of memory. */
typedef int (*scenario)(const ibpuot_allocator *hooks, int variant);

static void fail_each_allocation(const char *name, scenario run, int variants) {
    int failures = 0, noticed = 0;
    for (int variant = 0; variant < variants; variant++) {
        for (int turn = 1, has_failed = 1; has_failed; turn++) {
            ledger book = {.fail_at = turn};
            ibpuot_allocator hooks = hooks_for(&book);
            int ran_out = run(&hooks, variant);
            has_failed = book.calls >= turn;
            assert_int_equal(book.live, 0);
            assert_true(has_failed || !ran_out);
            failures += has_failed;
            noticed += ran_out;
        }
    }
    /* The others were of memory that only saves time, and the scenario checked its answer. */
    print_message("%s: %d allocations failed, %d gave an error\n", name, failures, noticed);
    assert_true(noticed > 0);
}

static int is_out_of_memory(ibpuot_code code, const ibpuot_error *error) {
    if (code == IBPUOT_OK)
        return 0;
    assert_int_equal(code, IBPUOT_ERROR_MEMORY);
    assert_int_equal(error->code, IBPUOT_ERROR_MEMORY);
    assert_non_null(strstr(error->message, "memory"));
    return 1;
}

/* With less memory a method may take another way, which rounds differently. */
static void assert_near_answer(outcome got, outcome wanted) {
    assert_int_equal(got.code, IBPUOT_OK);
    assert_true(fabs(got.objective - wanted.objective) <= 1e-12 * wanted.objective);
}

static int solve_kind(const ibpuot_allocator *hooks, int method, kind which) {
    ibpuot_options *options = ibpuot_options_create(hooks);
    if (!options)
        return 1;
    set_option(options, IBPUOT_OPTION_METHOD, method);
    set_option(options, IBPUOT_OPTION_MAX_ITER, 20);
    ibpuot_problem problem = problem_of_kind(which, 7);
    const ibpuot_result *result;
    ibpuot_error error;
    int ran_out = is_out_of_memory(ibpuot_solve(&problem, options, &result, &error), &error);
    assert_int_equal(result == NULL, ran_out);
    if (result) {
        ((ledger *)hooks->user)->is_paused = 1;
        assert_near_answer(outcome_of(result, NULL), solve_alone(&problem, options));
    }
    ibpuot_result_destroy(result);
    ibpuot_options_destroy(options);
    return ran_out;
}

static int solve_once(const ibpuot_allocator *hooks, int method) {
    return solve_kind(hooks, method, POINTS);
}

static int solve_exactly(const ibpuot_allocator *hooks, int which) {
    return solve_kind(hooks, IBPUOT_METHOD_AUTO, (kind)which);
}

/* A solver that could not grow must work when asked again. */
static int grow_a_solver(const ibpuot_allocator *hooks, int method) {
    ibpuot_solver *solver = ibpuot_solver_create(hooks);
    if (!solver)
        return 1;
    ibpuot_options *options = quick_options(NULL, method, 2);
    int ran_out = 0;
    for (int side = 8; side <= MAX_SIDE; side += 20) {
        ibpuot_problem problem = points_problem(&data, side, side, 3);
        const ibpuot_result *result;
        ibpuot_error error;
        ibpuot_code code = ibpuot_solver_solve(solver, &problem, options, &result, &error);
        if (is_out_of_memory(code, &error)) {
            ran_out = 1;
            ibpuot_solver_solve(solver, &problem, options, &result, &error);
        }
        assert_near_answer(outcome_of(result, &error), solve_alone(&problem, options));
    }
    ibpuot_options_destroy(options);
    ibpuot_solver_destroy(solver);
    return ran_out;
}

static int solve_a_batch(const ibpuot_allocator *hooks, int method) {
    ibpuot_solver *solver = ibpuot_solver_create(hooks);
    if (!solver)
        return 1;
    ibpuot_options *options = quick_options(NULL, method, 2);
    recorded_batch *record = recorded_batch_create(8, 20);
    ibpuot_batch batch = recorded_batch_describe(record);
    ibpuot_error error;
    int was_refused =
        is_out_of_memory(ibpuot_solver_solve_batch(solver, &batch, options, &error), &error);
    int spoiled = 0;
    for (int k = 0; k < record->count; k++) {
        assert_int_equal(record->deliveries[k], !was_refused);
        if (record->outcomes[k].code == IBPUOT_ERROR_MEMORY)
            spoiled++;
        else if (!was_refused)
            assert_near_answer(record->outcomes[k], solve_alone(&record->problems[k], options));
    }
    assert_in_range(spoiled, 0, 1);
    free(record);
    ibpuot_options_destroy(options);
    ibpuot_solver_destroy(solver);
    return was_refused || spoiled;
}

static char profile_text[256], profile_path[] = "ibpuot-profile-XXXXXX";

static int fill_and_copy_options(const ibpuot_allocator *hooks, int method) {
    (void)method;
    ibpuot_options *options = ibpuot_options_create(hooks);
    if (!options)
        return 1;
    const double betas[] = {1, 0.5};
    ibpuot_error error;
    int ran_out = is_out_of_memory(ibpuot_options_set_betas(options, betas, 2, &error), &error);
    ran_out |= is_out_of_memory(ibpuot_options_set_betas(options, betas, 1, &error), &error);
    ran_out |=
        is_out_of_memory(ibpuot_options_set_profile(options, profile_text, "text", &error), &error);
    ran_out |= is_out_of_memory(ibpuot_options_load_profile(options, profile_path, &error), &error);
    ibpuot_options *copy = ibpuot_options_copy(options);
    ran_out |= copy == NULL;
    ibpuot_options_destroy(copy);
    ibpuot_options_destroy(options);
    assert_int_equal(ran_out, ((ledger *)hooks->user)->calls >= ((ledger *)hooks->user)->fail_at);
    return ran_out;
}

static void a_solve_survives_each_failed_allocation(void **state) {
    (void)state;
    fail_each_allocation("one solve", solve_once, METHOD_COUNT);
    fail_each_allocation("each kind of problem", solve_exactly, KINDS);
    fail_each_allocation("a growing solver", grow_a_solver, METHOD_COUNT);
}

static void a_batch_survives_each_failed_allocation(void **state) {
    (void)state;
    fail_each_allocation("a batch", solve_a_batch, METHOD_COUNT);
}

static void options_and_profiles_survive_each_failed_allocation(void **state) {
    (void)state;
    char key[128];
    ibpuot_cpu_key(key, sizeof key);
    int length = snprintf(profile_text, sizeof profile_text,
                          "ibpuot-profile 1\ncpu %s\nuse block-rows=5\nend\n", key);
    int file = mkstemp(profile_path);
    assert_int_equal(write(file, profile_text, (size_t)length), length);
    close(file);
    fail_each_allocation("options", fill_and_copy_options, 1);
    unlink(profile_path);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_warm_solver_allocates_nothing),
        cmocka_unit_test(a_warm_start_from_the_last_result_allocates_nothing),
        cmocka_unit_test(a_warm_batch_allocates_nothing),
        cmocka_unit_test(a_solve_survives_each_failed_allocation),
        cmocka_unit_test(a_batch_survives_each_failed_allocation),
        cmocka_unit_test(options_and_profiles_survive_each_failed_allocation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
