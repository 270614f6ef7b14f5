/* The library among its host's threads, OpenMP regions, forks and floating-point modes. */
#define _GNU_SOURCE /* feenableexcept */
#include "support.h"

#include <fenv.h>
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

enum { CALLERS = 3, PROBLEMS = 6, HANG_SECONDS = 120 };

/* Every caller shares these options, and has a batch and a solver of its own. */
static ibpuot_options *options[METHOD_COUNT];
static recorded_batch *records[CALLERS];
static outcome wanted[METHOD_COUNT][PROBLEMS];

static int set_up(void **state) {
    (void)state;
    for (int caller = 0; caller < CALLERS; caller++)
        records[caller] = recorded_batch_create(PROBLEMS, 32);
    for (int method = 0; method < METHOD_COUNT; method++) {
        options[method] = quick_options(NULL, method, 2);
        for (int k = 0; k < PROBLEMS; k++) {
            wanted[method][k] = solve_alone(&records[0]->problems[k], options[method]);
            assert_int_equal(wanted[method][k].code, IBPUOT_OK);
        }
    }
    return 0;
}

static int tear_down(void **state) {
    (void)state;
    for (int caller = 0; caller < CALLERS; caller++)
        free(records[caller]);
    for (int method = 0; method < METHOD_COUNT; method++)
        ibpuot_options_destroy(options[method]);
    return 0;
}

/* Solves with each method, singly and as a batch. Does no floating-point work of its own. */
static int count_wrong_answers(recorded_batch *record) {
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    int wrong = 0;
    for (int method = 0; method < METHOD_COUNT; method++) {
        wrong += recorded_batch_run(record, solver, options[method]) != IBPUOT_OK;
        for (int k = 0; k < PROBLEMS; k++) {
            uint64_t right = wanted[method][k].fingerprint;
            wrong += record->deliveries[k] != 1 || record->outcomes[k].fingerprint != right;
            wrong += solve_alone(&record->problems[k], options[method]).fingerprint != right;
        }
    }
    ibpuot_solver_destroy(solver);
    return wrong;
}

static void *thread_main(void *record) { return count_wrong_answers(record) ? NULL : record; }

static void several_pthreads_solve_at_once(void **state) {
    (void)state;
    pthread_t threads[CALLERS];
    for (int caller = 0; caller < CALLERS; caller++)
        assert_int_equal(pthread_create(&threads[caller], NULL, thread_main, records[caller]), 0);
    for (int caller = 0; caller < CALLERS; caller++) {
        void *returned = NULL;
        pthread_join(threads[caller], &returned);
        assert_ptr_equal(returned, records[caller]);
    }
}

/* Where only some threads call, a stray barrier would hang and a stray `omp for` skip work. */
static void solves_run_inside_an_openmp_region(void **state) {
    (void)state;
    int levels_before = omp_get_max_active_levels();
    for (int levels = 1; levels <= 2; levels++) {
        omp_set_max_active_levels(levels);
        for (int first_caller = 0; first_caller < CALLERS; first_caller += CALLERS - 1) {
            int wrong = 0, threads = 0;
#pragma omp parallel num_threads(CALLERS) reduction(+ : wrong) reduction(max : threads)
            if (omp_get_thread_num() >= first_caller) {
                wrong += count_wrong_answers(records[omp_get_thread_num()]);
                threads = ibpuot_thread_count(options[0]);
            }
            assert_int_equal(wrong, 0);
            assert_int_equal(threads, levels);
        }
    }
    omp_set_max_active_levels(levels_before);
}

static void a_forked_child_solves_after_its_parent_used_threads(void **state) {
    (void)state;
    assert_int_equal(solve_alone(&records[0]->problems[0], options[0]).threads, 2);
    pid_t child = fork();
    if (child == 0) {
        alarm(HANG_SECONDS);
        _exit(count_wrong_answers(records[0]) != 0);
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    assert_int_equal(count_wrong_answers(records[0]), 0);
}

static void openmp_settings_are_as_they_were(void **state) {
    (void)state;
    int threads_before = omp_get_max_threads(), levels = omp_get_max_active_levels(), chunk;
    omp_sched_t schedule;
    omp_set_num_threads(5);
    omp_set_schedule(omp_sched_guided, 7);
    omp_set_dynamic(1); /* so teams may be smaller than asked for */
    assert_int_equal(count_wrong_answers(records[0]), 0);
    omp_get_schedule(&schedule, &chunk);
    assert_int_equal(schedule, omp_sched_guided);
    assert_int_equal(chunk, 7);
    assert_int_equal(omp_get_max_threads(), 5);
    assert_int_equal(omp_get_max_active_levels(), levels);
    assert_true(omp_get_dynamic());
    omp_set_dynamic(0);
    omp_set_num_threads(threads_before);
}

/* The rounding, the traps, the raised flags, and the treatment of subnormals. */
static uint64_t float_state(void) {
    uint64_t state = (uint64_t)fegetround() << 40 | (uint64_t)fetestexcept(FE_ALL_EXCEPT) << 32;
#if defined(__x86_64__)
    state |= _mm_getcsr();
#endif
    return state;
}

enum { MODE_COUNT = 5 };

static void enter_mode(int mode) {
    fesetenv(FE_DFL_ENV);
    if (mode == 1)
        fesetround(FE_UPWARD);
    if (mode == 2)
        feraiseexcept(FE_DIVBYZERO | FE_INVALID);
#if defined(__GLIBC__)
    if (mode == 3)
        feenableexcept(FE_ALL_EXCEPT);
#endif
#if defined(__x86_64__)
    if (mode == 4)
        _mm_setcsr(_mm_getcsr() | 0x8040); /* as -ffast-math does */
#endif
}

static uint64_t host_state;
static atomic_int callbacks, callbacks_in_another_mode;

static void check_callback_mode(void) {
    callbacks++;
    callbacks_in_another_mode += float_state() != host_state;
}

static int progress_checks_mode(void *user, const ibpuot_progress *progress) {
    (void)user;
    (void)progress;
    check_callback_mode();
    return 0;
}

static void the_float_mode_is_kept_and_changes_no_answer(void **state) {
    (void)state;
    records[0]->in_callback = check_callback_mode;
    ibpuot_options_set_progress(options[1], progress_checks_mode, NULL);
    for (int mode = 0; mode < MODE_COUNT; mode++) {
        enter_mode(mode);
        host_state = float_state();
        int wrong = count_wrong_answers(records[0]);
        uint64_t after = float_state();
        enter_mode(0);
        assert_int_equal(wrong, 0);
        assert_int_equal(after, host_state);
        assert_int_equal(callbacks_in_another_mode, 0);
    }
    assert_true(callbacks > 2 * PROBLEMS * METHOD_COUNT * MODE_COUNT);
    ibpuot_options_set_progress(options[1], NULL, NULL);
    records[0]->in_callback = NULL;
}

/* LLVM's runtime copies the first thread's mode to the others, so all get the same one here. */
static void the_pool_threads_keep_their_float_mode(void **state) {
    (void)state;
    uint64_t before[2] = {0}, after[2] = {0};
#pragma omp parallel num_threads(2)
    enter_mode(1);
    enter_mode(1);
#pragma omp parallel num_threads(2)
    before[omp_get_thread_num()] = float_state();
    int wrong = count_wrong_answers(records[0]);
#pragma omp parallel num_threads(2)
    {
        after[omp_get_thread_num()] = float_state();
        enter_mode(0);
    }
    enter_mode(0);
    assert_int_equal(wrong, 0);
    assert_int_not_equal(before[1], 0);
    assert_memory_equal(after, before, sizeof before);
}

/* The calls around a solve do arithmetic too. */
static void other_calls_trap_nothing(void **state) {
    (void)state;
    ibpuot_options *own = ibpuot_options_create(NULL);
    const ibpuot_problem *points = &records[0]->problems[2];
    const ibpuot_result *result;
    assert_int_equal(ibpuot_solve(points, options[1], &result, NULL), IBPUOT_OK);
    static double map[MAX_SIDE * POINT_DIM];
    const double betas[] = {0.3, 0.1};
    enter_mode(3);
    uint64_t before = float_state();
    int right = ibpuot_result_map(result, points, map, NULL) == IBPUOT_OK;
    right &= ibpuot_options_set(own, IBPUOT_OPTION_BETA, 0.3, NULL) == IBPUOT_OK;
    right &= ibpuot_options_set(own, IBPUOT_OPTION_THREADS, 1.5, NULL) == IBPUOT_ERROR_ARGUMENT;
    right &= ibpuot_options_set_betas(own, betas, 2, NULL) == IBPUOT_OK;
    right &= ibpuot_thread_count(own) >= 1;
    uint64_t after = float_state();
    enter_mode(0);
    assert_true(right);
    assert_int_equal(after, before);
    ibpuot_result_destroy(result);
    ibpuot_options_destroy(own);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(several_pthreads_solve_at_once),
        cmocka_unit_test(solves_run_inside_an_openmp_region),
        cmocka_unit_test(a_forked_child_solves_after_its_parent_used_threads),
        cmocka_unit_test(openmp_settings_are_as_they_were),
        cmocka_unit_test(the_float_mode_is_kept_and_changes_no_answer),
        cmocka_unit_test(the_pool_threads_keep_their_float_mode),
        cmocka_unit_test(other_calls_trap_nothing),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
