/* What ibpuot_solver_solve_batch promises about results, threads and callbacks. */
#include "support.h"

#include <math.h>
#include <stdlib.h>

/* quick_options gives a single solve threads from 4 entries, and a batch from 64 times that. */
enum { THREADS = 4, LARGE_ENTRIES = 256, SMALL_SIDE = 12 };

typedef struct fixture {
    ibpuot_solver *solver;
    ibpuot_options *options;
    recorded_batch *record;
} fixture;

static int set_up(void **state) {
    static fixture shared;
    shared = (fixture){ibpuot_solver_create(NULL), quick_options(NULL, IBPUOT_METHOD_AUTO, THREADS),
                       recorded_batch_create(MAX_BATCH, MAX_SIDE)};
    *state = &shared;
    return 0;
}

static int tear_down(void **state) {
    fixture *test = *state;
    ibpuot_solver_destroy(test->solver);
    ibpuot_options_destroy(test->options);
    free(test->record);
    return 0;
}

static void run(fixture *test) {
    assert_int_equal(recorded_batch_run(test->record, test->solver, test->options), IBPUOT_OK);
}

static void use_small_problems(fixture *test, int count) {
    free(test->record);
    test->record = recorded_batch_create(count, SMALL_SIDE);
}

static void each_result_is_that_of_its_single_solve(void **state) {
    fixture *test = *state;
    for (int method = 0; method < METHOD_COUNT; method++) {
        for (int threads = 1; threads <= THREADS; threads += THREADS - 1) {
            ibpuot_options_destroy(test->options);
            test->options = quick_options(NULL, method, threads);
            run(test);
            assert_batch_matches(test->record, test->options);
            for (int k = 0; k < MAX_BATCH; k++)
                assert_int_equal(test->record->outcomes[k].code, IBPUOT_OK);
        }
    }
}

static void options_may_be_null(void **state) {
    fixture *test = *state;
    assert_int_equal(recorded_batch_run(test->record, test->solver, NULL), IBPUOT_OK);
    assert_batch_matches(test->record, NULL);
}

static void only_large_problems_get_all_threads(void **state) {
    fixture *test = *state;
    run(test);
    int large_count = 0;
    for (int k = 0; k < MAX_BATCH; k++) {
        int is_large = test->record->problems[k].n * test->record->problems[k].m >= LARGE_ENTRIES;
        assert_int_equal(test->record->outcomes[k].threads, is_large ? THREADS : 1);
        large_count += is_large;
    }
    assert_in_range(large_count, 10, MAX_BATCH - 10);
}

static void a_few_problems_share_the_threads(void **state) {
    fixture *test = *state;
    for (int count = 1; count <= THREADS; count++) {
        use_small_problems(test, count);
        run(test);
        assert_int_equal(test->record->outcomes[0].threads, 2 * count <= THREADS ? THREADS : 1);
    }
}

static void a_problem_may_have_its_own_options(void **state) {
    fixture *test = *state;
    ibpuot_options *own = quick_options(NULL, IBPUOT_METHOD_MM, 2);
    test->record->options[0] = test->record->options[9] = own;
    run(test);
    assert_batch_matches(test->record, test->options);
    assert_int_equal(test->record->outcomes[0].threads, 2);
    ibpuot_options_destroy(own);
}

static void a_bad_problem_spoils_no_other(void **state) {
    fixture *test = *state;
    recorded_batch *record = test->record;
    record->data[0].cost[3] = NAN;
    record->problems[5].n = -1;
    record->problems[6].n = record->problems[6].m = INT64_MAX;
    record->problems[9].lambda1 = record->problems[9].lambda2 = INFINITY;
    run(test);
    assert_batch_matches(record, test->options);
    const ibpuot_code wanted[MAX_BATCH] = {[0] = IBPUOT_ERROR_DATA,
                                           [5] = IBPUOT_ERROR_ARGUMENT,
                                           [6] = IBPUOT_ERROR_ARGUMENT,
                                           [9] = IBPUOT_ERROR_INFEASIBLE};
    for (int k = 0; k < MAX_BATCH; k++)
        assert_int_equal(record->outcomes[k].code, wanted[k]);
}

static void skipped_problems_are_not_delivered(void **state) {
    fixture *test = *state;
    for (int k = 0; k < MAX_BATCH; k += 3)
        test->record->on_fetch[k] = IBPUOT_BATCH_SKIP;
    run(test);
    for (int k = 0; k < MAX_BATCH; k++)
        assert_int_equal(test->record->deliveries[k], k % 3 != 0);
}

static void a_stop_delivers_what_was_fetched(void **state) {
    fixture *test = *state;
    recorded_batch *record = test->record;
    enum { STOP_AT = 20 };
    for (int from_fetch = 0; from_fetch < 2; from_fetch++) {
        for (int k = STOP_AT; k < MAX_BATCH; k++) {
            record->on_fetch[k] = from_fetch ? IBPUOT_BATCH_STOP : IBPUOT_BATCH_CONTINUE;
            record->on_deliver[k] = IBPUOT_BATCH_STOP;
        }
        run(test);
        for (int k = 0; k < MAX_BATCH; k++) {
            int was_accepted = record->fetches[k] && record->on_fetch[k] == IBPUOT_BATCH_CONTINUE;
            assert_int_equal(record->deliveries[k], k < STOP_AT || was_accepted);
            assert_true(k < STOP_AT + THREADS || record->fetches[k] == 0);
        }
    }
}

static void an_empty_batch_calls_nothing(void **state) {
    fixture *test = *state;
    test->record->count = 0;
    run(test);
    assert_int_equal(test->record->fetches[0], 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(each_result_is_that_of_its_single_solve),
        TEST(options_may_be_null),
        TEST(only_large_problems_get_all_threads),
        TEST(a_few_problems_share_the_threads),
        TEST(a_problem_may_have_its_own_options),
        TEST(a_bad_problem_spoils_no_other),
        TEST(skipped_problems_are_not_delivered),
        TEST(a_stop_delivers_what_was_fetched),
        TEST(an_empty_batch_calls_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
