/* The real rig: its problems, and its checks of answers. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>
#include <stdlib.h>

#include "family.h"
#include "measure.h"
#include "runtime/cpu.h"

enum { ENTRIES = 512 };

static bool never(void) { return false; }

static int begin(void **state) {
    static measurer real;
    static rig bench;
    bench = measure_begin(&real, ibpuot_options_create(NULL), 1e6, never);
    *state = &bench;
    return 0;
}

static int end(void **state) {
    measurer *real = ((rig *)*state)->context;
    measure_end(real);
    ibpuot_options_destroy(real->options);
    return (int)real->error.code;
}

static void problems_have_the_size_asked_for(void **state) {
    (void)state;
    for (int64_t entries = ENTRIES; entries <= 1 << 15; entries *= 2)
        for (int index = 0; index < FAMILY_SIZE; index++) {
            ibpuot_problem problem;
            free(family_generate(index, entries, &problem));
            assert_in_range(problem.n * problem.m, entries, 2 * entries - 1);
        }
}

static void every_task_is_solved_on_every_problem_and_instruction_set(void **state) {
    const rig *bench = *state;
    setup tried = setup_unchanged();
    for (int what = 0; what < TASK_COUNT; what++)
        for (int precision = IBPUOT_F64; precision <= IBPUOT_F32; precision++)
            for (int problem = 0; problem < FAMILY_SIZE; problem++)
                for (int isa = 0; ibpuot_isa_name(isa); isa++) {
                    if (!bench->has_isa(isa))
                        continue;
                    tried.value[KNOB_ISA] = isa;
                    workload load = {what, ENTRIES, precision, 1};
                    outcome ran = bench->run(bench->context, load, &tried, problem, INFINITY);
                    assert_int_equal(ran.verdict, VERDICT_RIGHT);
                }
}

static void an_answer_that_is_off_is_wrong(void **state) {
    const rig *bench = *state;
    measurer *real = bench->context;
    const setup tried = setup_unchanged();
    for (int what = 0; what < TASK_COUNT; what++) {
        workload load = {what, ENTRIES, IBPUOT_F64, 1};
        assert_int_equal(bench->run(real, load, &tried, 0, INFINITY).verdict, VERDICT_RIGHT);
        specimen *held = &real->specimens[0];
        double *expected = what == TASK_SWEEPS ? &held->after_fixed_steps : &held->optimum;
        double right = *expected, error = what == TASK_INNER ? 0.1 : 1e-7;
        for (int sign = -1; sign <= 1; sign += 2) {
            *expected = right * (1 + sign * error);
            assert_int_equal(bench->run(real, load, &tried, 0, INFINITY).verdict, VERDICT_WRONG);
        }
        *expected = right;
    }
    assert_int_equal(real->wrong_answers, 2 * TASK_COUNT);
}

static void a_solve_without_time_is_unfinished_and_still_tells_its_settings(void **state) {
    const rig *bench = *state;
    setup start = setup_unchanged();
    workload load = {TASK_INNER, ENTRIES, IBPUOT_F64, 2};
    assert_int_equal(bench->run(bench->context, load, &start, 0, 0).verdict, VERDICT_UNFINISHED);
    assert_int_equal(bench->probe(bench->context, load, &start), 1);
    assert_int_equal(start.value[KNOB_INNER], 1);
    assert_int_equal(start.value[KNOB_ISA], cpu_describe()->best_isa);
}

#define WITH_RIG(test) cmocka_unit_test_setup_teardown(test, begin, end)

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(problems_have_the_size_asked_for),
        WITH_RIG(every_task_is_solved_on_every_problem_and_instruction_set),
        WITH_RIG(an_answer_that_is_off_is_wrong),
        WITH_RIG(a_solve_without_time_is_unfinished_and_still_tells_its_settings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
