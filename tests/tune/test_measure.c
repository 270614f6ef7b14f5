/* The real rig: its problems, and its checks of answers. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>
#include <stdlib.h>

#include "family.h"
#include "judge.h"
#include "measure.h"
#include "runtime/cpu.h"

enum { ENTRIES = 512 };

static bool never(void *user) { return user != NULL; }

static int begin(void **state) {
    static const tuner_request wanted = {.seconds = 1e6, .threads = 1, .is_interrupted = never};
    static measurer real;
    static rig bench;
    bench = measure_begin(&real, &wanted);
    *state = &bench;
    return 0;
}

static int end(void **state) {
    measurer *real = ((rig *)*state)->context;
    measure_end(real);
    return (int)real->error.code;
}

static bool is_solved(const rig *bench, workload load, const setup *tried, int problem) {
    return isfinite(bench->run(bench->context, load, tried, problem, INFINITY));
}

static void problems_have_the_size_asked_for(void **state) {
    (void)state;
    for (int64_t entries = ENTRIES; entries <= 1 << 15; entries *= 2)
        for (int index = 0; index < FAMILY_KINDS; index++) {
            ibpuot_problem problem;
            free(family_generate(index, entries, &problem));
            assert_in_range(problem.n * problem.m, entries, 2 * entries - 1);
        }
}

static void every_task_is_solved_on_every_problem_and_instruction_set(void **state) {
    const rig *bench = *state;
    setup tried = setup_unchanged();
    for (int what = 0; what < TASK_SAMPLE; what++)
        for (int precision = IBPUOT_F64; precision <= IBPUOT_F32; precision++)
            for (int problem = 0; problem < FAMILY_KINDS; problem++)
                for (int isa = 0; ibpuot_isa_name(isa); isa++) {
                    if (!bench->has_isa(isa))
                        continue;
                    tried.value[KNOB_ISA] = isa;
                    workload load = {what, ENTRIES, precision, 1, 0, FAMILY_KINDS};
                    assert_true(is_solved(bench, load, &tried, problem));
                }
}

static void an_answer_that_is_off_is_wrong(void **state) {
    const rig *bench = *state;
    measurer *real = bench->context;
    const setup tried = setup_unchanged();
    for (int what = 0; what < TASK_SAMPLE; what++) {
        workload load = {what, ENTRIES, IBPUOT_F64, 1, 0, 1};
        assert_true(is_solved(bench, load, &tried, 0));
        ibpuot_result *expected = &real->specimens[0].reference[what == TASK_SWEEPS];
        const ibpuot_result right = *expected;
        const double error = what == TASK_INNER ? 0.1 : 1e-7;
        for (int sign = -1; sign <= 1; sign += 2) {
            expected->objective = expected->lower_bound = right.objective * (1 + sign * error);
            assert_false(is_solved(bench, load, &tried, 0));
        }
        *expected = right;
    }
    assert_int_equal(real->wrong_answers, 2 * TASK_SAMPLE);
}

static void a_solve_that_stops_short_must_get_as_far_as_the_reference(void **state) {
    (void)state;
    const workload load = {.task = TASK_SAMPLE};
    ibpuot_result reference = {
        .status = IBPUOT_ITERATION_LIMIT, .objective = 1, .lower_bound = 0.9, .gap = 0.1};
    ibpuot_result result = reference;
    assert_int_equal(judge(load, &result, &reference), JUDGED_RIGHT);
    result.gap = 0.11;
    assert_int_equal(judge(load, &result, &reference), JUDGED_UNFINISHED);
    result.gap = 0.1;
    reference.status = IBPUOT_CONVERGED;
    assert_int_equal(judge(load, &result, &reference), JUDGED_UNFINISHED);
}

static void a_solve_without_time_is_unfinished_and_the_start_is_told(void **state) {
    const rig *bench = *state;
    setup start = setup_unchanged();
    workload load = {TASK_INNER, ENTRIES, IBPUOT_F64, 2, 0, 1};
    assert_true(isinf(bench->run(bench->context, load, &start, 0, 0)));
    start = bench->probe(bench->context, load);
    assert_int_equal(start.value[KNOB_INNER], 1);
    assert_int_equal(start.value[KNOB_ISA], cpu_describe()->best_isa);
    assert_true(start.value[KNOB_PARALLEL_ENTRIES] > ENTRIES);
    assert_memory_equal(&start.value[KNOB_POLICY], built_in_policy.number, sizeof(policy));
}

static void a_sample_is_outlined_and_keeps_its_options(void **state) {
    (void)state;
    enum { COUNT = 5 };
    tuner_problem sample[COUNT];
    double *memory[COUNT];
    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_METHOD, IBPUOT_METHOD_MM, NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_MAX_ITER, 7, NULL);
    for (int k = 0; k < COUNT; k++) {
        memory[k] = family_generate(0, 64 << 2 * k, &sample[k].problem);
        sample[k].options = options;
    }
    const tuner_request wanted = {1e6, 1, NULL, sample, COUNT, never, NULL, NULL};
    static measurer real;
    const rig bench = measure_begin(&real, &wanted);
    assert_true(real.outline.least_entries == 64 && real.outline.median_entries == 1024);
    assert_true(real.outline.most_entries == 16384 && real.outline.method == IBPUOT_METHOD_MM);
    const setup tried = setup_unchanged();
    unsigned places = 0;
    for (int k = 0; k < COUNT; k++) {
        assert_true(is_solved(&bench, (workload){.task = TASK_SAMPLE, .threads = 1}, &tried, k));
        assert_int_equal(real.specimens[k].reference[0].iterations, 7);
        places |= 1U << real.specimens[k].place;
    }
    assert_int_equal(places, (1U << COUNT) - 1);
    measure_end(&real);
    for (int k = 0; k < COUNT; k++)
        free(memory[k]);
    ibpuot_options_destroy(options);
}

#define WITH_RIG(test) cmocka_unit_test_setup_teardown(test, begin, end)

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(problems_have_the_size_asked_for),
        WITH_RIG(every_task_is_solved_on_every_problem_and_instruction_set),
        WITH_RIG(an_answer_that_is_off_is_wrong),
        cmocka_unit_test(a_solve_that_stops_short_must_get_as_far_as_the_reference),
        WITH_RIG(a_solve_without_time_is_unfinished_and_the_start_is_told),
        cmocka_unit_test(a_sample_is_outlined_and_keeps_its_options),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
