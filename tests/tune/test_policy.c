/* The search through the policy, and tuning on a sample, on an invented machine. */
#include <stdlib.h>
#include <string.h>

#include "machine.h"
#include "report.h"

enum { PROBLEMS = 20, FELT = 5 };

/* Whatever the table holds: the numbers that can be doubled or halved a few times. */
static bool has_room(int k) {
    const double value = built_in_policy.number[k];
    return value > 0 && policy_names[k].lowest < value / 4 && policy_names[k].highest > 16 * value;
}

/* The first FELT numbers with room are off by this factor, up and down in turn. Each later one is
 * at its best, and costs time if it is moved. */
static machine machine_off_by(double factor, uint64_t seed) {
    machine fake = machine_well_set(60);
    fake.luck = 0.1;
    fake.noise = 0.15;
    fake.random = seed;
    for (int k = 0, found = 0; k < POLICY_COUNT; k++) {
        if (!has_room(k))
            continue;
        fake.policy_penalty[k] = found < FELT ? 0.05 : 0.03 * (found % 4);
        if (found++ < FELT)
            fake.best.value[KNOB_POLICY + k] *= pow(factor, found % 2 ? 1 : -1);
    }
    return fake;
}

static double slowdown_with(const machine *fake, ibpuot_options *options, int64_t entries) {
    const settings used = settings_for(options, 1, entries);
    setup found = setup_from(&used);
    memcpy(found.value, fake->start.value, KNOB_POLICY * sizeof(double));
    return machine_slowdown(fake, TASK_EXACT, &found);
}

static void steps_stay_in_range_and_survive_a_profile(void **state) {
    (void)state;
    ibpuot_options *options = ibpuot_options_create(NULL);
    for (int k = 0; k < POLICY_COUNT; k++)
        for (int sign = -1; sign <= 1; sign += 2) {
            const int knob = KNOB_POLICY + k;
            double value = built_in_policy.number[k];
            const double end = sign < 0 ? policy_names[k].lowest : policy_names[k].highest;
            assert_true(value == end || sign * (knob_step(knob, value, pow(8, sign)) - value) > 0);
            for (int steps = 0; steps < 30; steps++) {
                setup tried = setup_unchanged();
                tried.value[knob] = value = knob_step(knob, value, pow(8, sign));
                char *text = report_trial(&tried, NULL);
                assert_int_equal(ibpuot_options_set_profile(options, text, NULL, NULL), IBPUOT_OK);
                free(text);
                const double read = settings_for(options, 1, 1).policy.number[k];
                assert_true(fabs(read - value) <= 1e-12 * value);
            }
        }
    ibpuot_options_destroy(options);
}

static void the_few_numbers_that_matter_are_found_in_noise(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 3; seed++) {
        machine fake = machine_off_by(4, seed);
        const plan *all = machine_tune_on(&fake, 1, PROBLEMS);
        ibpuot_options *options = options_from(all, NULL);
        ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 1, NULL);
        const double before = machine_slowdown(&fake, TASK_EXACT, &fake.start);
        assert_true(before > 1.6 && slowdown_with(&fake, options, fake.sample_entries) < 1.2);
        assert_true(all->cells[0].gain > 1.2 && fake.seconds_left >= 0);
        assert_in_range(setup_count(&all->cells[0].chosen, 0, KNOB_COUNT), FELT - 1, FELT + 4);
        /* Other sizes are left alone. */
        assert_true(slowdown_with(&fake, options, 3 * fake.sample_entries) == before);
        assert_true(slowdown_with(&fake, options, fake.sample_entries / 3) == before);
        ibpuot_options_destroy(options);
    }
}

static void problems_with_reg_get_blocks_and_no_policy(void **state) {
    (void)state;
    machine fake = machine_off_by(4, 0);
    fake.has_reg = true;
    fake.best.value[KNOB_BLOCK_ROWS] = 64;
    fake.start.value[KNOB_BLOCK_ROWS] = 4;
    const plan *all = machine_tune_on(&fake, 1, PROBLEMS);
    assert_int_equal(setup_count(&all->cells[0].chosen, KNOB_POLICY, KNOB_COUNT), 0);
    ibpuot_options *options = options_from(all, NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 1, NULL);
    assert_int_equal(settings_for(options, fake.sample_entries, 1).block_rows, 64);
    ibpuot_options_destroy(options);
}

static void luck_is_not_taken_for_a_gain(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 5; seed++) {
        machine fake = machine_off_by(1, seed);
        assert_false(cell_is_changed(&machine_tune_on(&fake, 1, PROBLEMS)->cells[0]));
    }
}

static void a_gain_that_the_held_back_problems_do_not_share_is_dropped(void **state) {
    (void)state;
    machine fake = machine_off_by(4, 0);
    fake.gaining_problems = 12;
    const plan *all = machine_tune_on(&fake, 1, PROBLEMS);
    assert_true(all->cells[0].was_refuted && !cell_is_changed(&all->cells[0]));
    char *table = report_table(all);
    assert_non_null(strstr(table, "12 problems, and held back 8. Those did not confirm"));
    free(table);
    /* They were used for one race of two, and for nothing else. */
    for (int k = fake.gaining_problems; k < PROBLEMS; k++)
        assert_in_range(fake.runs_of[k], 2, 12);
}

static void the_report_says_when_the_tuning_is_repaid(void **state) {
    (void)state;
    machine fake = machine_off_by(4, 0);
    static plan all;
    all = *machine_tune_on(&fake, 1, PROBLEMS);
    const cell *tuned = &all.cells[0];
    const double before = tuned->saved / (1 - 1 / tuned->gain);
    assert_true(before > tuned->solve_seconds / 4 && before < 4 * tuned->solve_seconds);
    all.seconds = 999.5 * tuned->saved;
    char *table = report_table(&all);
    assert_non_null(strstr(table, "repaid after 1000 solves"));
    free(table);
}

static void nothing_is_kept_without_the_time_to_confirm_it(void **state) {
    (void)state;
    int changed = 0;
    for (int k = 0; k < 60; k++) {
        machine fake = machine_well_set(1e-3 * pow(1.15, k));
        fake.start.value[KNOB_SPARSE_INNER] = 2;
        const cell *tuned = &machine_tune_on(&fake, 1, PROBLEMS)->cells[0];
        int confirming_runs = 0;
        for (int problem = tuned->load.problems; problem < PROBLEMS; problem++)
            confirming_runs += fake.runs_of[problem];
        assert_true(fake.seconds_left >= 0 && (confirming_runs >= 8 || !cell_is_changed(tuned)));
        changed += cell_is_changed(tuned);
    }
    assert_in_range(changed, 10, 50);
}

/* The seconds that the report asks for, or 0. */
static double seconds_asked(const plan *all) {
    char *table = report_table(all);
    const char *advice = strstr(table, "needs ");
    const double seconds = advice ? strtod(advice + strlen("needs "), NULL) : 0;
    free(table);
    return seconds;
}

static void a_short_search_uses_its_time_and_says_what_would_do(void **state) {
    (void)state;
    int short_searches = 0;
    for (int k = 0; k < 40; k++) {
        const int threads = 1 + k % 2;
        machine fake = machine_well_set(15);
        fake.sample_entries = (int64_t)(1e6 * pow(1.1, k));
        machine again = fake;
        const plan *all = machine_tune_on(&fake, threads, PROBLEMS);
        if (all->cells[0].is_complete)
            continue;
        short_searches++;
        again.seconds_left = seconds_asked(all);
        /* With less than a fifth of what it needs, not even one stage may fit. Otherwise only
         * what was kept for a find may be left: a third to confirm it, and 12% of the rest to
         * prune. */
        assert_true(fake.seconds_left < 5 + 0.12 * 10 || again.seconds_left > 5 * 15);
        assert_true(again.seconds_left > 15);
        assert_true(machine_tune_on(&again, threads, PROBLEMS)->cells[0].is_complete);
    }
    assert_in_range(short_searches, 10, 35);
}

/* With so few, about one search in twenty is misled by the noise. */
static void two_problems_are_enough(void **state) {
    (void)state;
    int gains = 0;
    for (uint64_t seed = 0; seed < 20; seed++) {
        machine fake = machine_off_by(4, seed);
        gains += machine_tune_on(&fake, 1, 2)->cells[0].gain > 1.2;
    }
    assert_in_range(gains, 17, 20);
}

static int threads_after_tuning(int64_t entries, double threshold) {
    machine fake = machine_well_set(10);
    fake.sample_entries = entries;
    fake.start.value[KNOB_PARALLEL_ENTRIES] = threshold;
    char start[64];
    snprintf(start, sizeof start, "use parallel-entries=%.0f\n", threshold);
    ibpuot_options *options = options_from(machine_tune_on(&fake, 2, PROBLEMS), start);
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 2, NULL);
    const int threads = settings_for(options, 1, entries).threads;
    ibpuot_options_destroy(options);
    return threads;
}

static void a_sample_gets_threads_only_if_they_pay(void **state) {
    (void)state;
    for (int k = 0; k < 2; k++) {
        assert_int_equal(threads_after_tuning(30000, k * 1e9), 1);
        assert_int_equal(threads_after_tuning(300000, k * 1e9), 2);
    }
}

static void generated_problems_set_the_policy_only_near_their_sizes(void **state) {
    (void)state;
    machine fake = machine_off_by(4, 0);
    fake.seconds_left = 1e4;
    ibpuot_options *options = options_from(machine_tune(&fake, 1), NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 1, NULL);
    const double before = machine_slowdown(&fake, TASK_EXACT, &fake.start);
    for (int64_t entries = 1; entries < 1 << 24; entries *= 4)
        assert_true(slowdown_with(&fake, options, entries) < before / 1.2);
    assert_true(slowdown_with(&fake, options, 1 << 24) == before);
    ibpuot_options_destroy(options);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_stay_in_range_and_survive_a_profile),
        cmocka_unit_test(the_few_numbers_that_matter_are_found_in_noise),
        cmocka_unit_test(problems_with_reg_get_blocks_and_no_policy),
        cmocka_unit_test(luck_is_not_taken_for_a_gain),
        cmocka_unit_test(a_gain_that_the_held_back_problems_do_not_share_is_dropped),
        cmocka_unit_test(the_report_says_when_the_tuning_is_repaid),
        cmocka_unit_test(nothing_is_kept_without_the_time_to_confirm_it),
        cmocka_unit_test(a_short_search_uses_its_time_and_says_what_would_do),
        cmocka_unit_test(two_problems_are_enough),
        cmocka_unit_test(a_sample_gets_threads_only_if_they_pay),
        cmocka_unit_test(generated_problems_set_the_policy_only_near_their_sizes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
