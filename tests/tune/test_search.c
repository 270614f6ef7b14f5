/* The tuner's logic, on an invented machine whose clock advances only by the solves that it runs.
 */
#include "machine.h"
#include "race.h"

/* The incumbent against one doubling of the sparse L. */
static decision duel(machine *fake) {
    race heat = {{TASK_EXACT, 1000, IBPUOT_F64, 1, 0, 6}, 1, false, 2, {fake->start, fake->start}};
    heat.entrants[1].value[KNOB_SPARSE_INNER] *= 2;
    rig bench = machine_rig(fake);
    return race_run(&bench, &heat);
}

static machine machine_with_gain(double gain, double noise) {
    machine fake = machine_well_set(10);
    fake.start.value[KNOB_SPARSE_INNER] /= 2;
    fake.penalty = gain;
    fake.noise = noise;
    return fake;
}

static int wins_in_100(double gain, double noise) {
    int wins = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
        machine fake = machine_with_gain(gain, noise);
        fake.random = seed * 0x9E3779B97F4A7C15U;
        wins += duel(&fake).winner;
    }
    return wins;
}

static void only_a_gain_above_the_noise_wins(void **state) {
    (void)state;
    assert_int_equal(wins_in_100(0.2, 0.05), 100);
    assert_int_equal(wins_in_100(0.02, 0), 0);
    assert_in_range(wins_in_100(0, 0.3), 0, 10);
    machine fake = machine_with_gain(0.2, 0);
    assert_true(fabs(duel(&fake).gain - 1.2) < 1e-9);
}

static void a_drifting_clock_favours_nobody(void **state) {
    (void)state;
    for (int sign = -1; sign <= 1; sign += 2) {
        machine fake = machine_with_gain(0, 0);
        fake.drift = 0.05 * sign;
        assert_int_equal(duel(&fake).winner, 0);
    }
}

static void a_gain_on_one_problem_that_the_others_pay_for_does_not_win(void **state) {
    (void)state;
    machine fake = machine_with_gain(0.5, 0.01);
    fake.gaining_problems = 1;
    assert_int_equal(duel(&fake).winner, 0);
}

static void a_hopeless_incumbent_is_not_waited_for(void **state) {
    (void)state;
    machine fake = machine_with_gain(1e9, 0);
    decision made = duel(&fake);
    assert_true(made.winner == 1 && made.gain_is_floor);
    assert_true(fake.seconds_left > 9.9);
}

static void good_settings_are_kept_even_against_a_fast_wrong_answer(void **state) {
    (void)state;
    machine fake = machine_well_set(60);
    fake.scalar_is_fast_and_wrong = true;
    const plan *all = machine_tune(&fake, 2);
    for (int k = 0; k < all->count; k++)
        assert_true(all->cells[k].is_complete && !cell_is_changed(&all->cells[k]));
}

static void a_solve_that_never_ends_spoils_only_its_own_cell(void **state) {
    (void)state;
    machine fake = machine_well_set(60);
    fake.endless_entries = 1 << 14;
    const plan *all = machine_tune(&fake, 2);
    for (const cell *each = all->cells; each < all->cells + all->count; each++)
        assert_int_equal(each->is_complete, each->load.task != TASK_EXACT ||
                                                each->load.entries != fake.endless_entries);
}

static void assert_best_for(ibpuot_options *options, const machine *fake, int64_t entries) {
    const double *best = fake->best.value;
    ibpuot_options_set(options, IBPUOT_OPTION_METHOD, IBPUOT_METHOD_AUTO, NULL);
    settings used = settings_for(options, 1, entries);
    assert_int_equal(used.sparse_inner, best[KNOB_SPARSE_INNER]);
    ibpuot_options_set(options, IBPUOT_OPTION_METHOD, IBPUOT_METHOD_IBPUOT, NULL);
    used = settings_for(options, 1, entries);
    assert_int_equal(used.block_rows, best[KNOB_BLOCK_ROWS]);
    assert_int_equal(used.block_columns, best[KNOB_BLOCK_COLUMNS]);
    assert_int_equal(used.variant, best[KNOB_VARIANT]);
    assert_int_equal(used.inner, best[KNOB_INNER]);
}

static void bad_settings_are_mended_for_every_size_precision_and_thread_count(void **state) {
    (void)state;
    machine fake = machine_well_set(600);
    fake.start.value[KNOB_BLOCK_ROWS] = 1;
    fake.start.value[KNOB_BLOCK_COLUMNS] = 8;
    fake.start.value[KNOB_INNER] = 64;
    fake.start.value[KNOB_SPARSE_INNER] = 1000;
    fake.start.value[KNOB_VARIANT] = IBPUOT_VARIANT_RECOMPUTED;
    ibpuot_options *options = options_from(machine_tune(&fake, 8), NULL);
    for (int threads = 1; threads <= 9; threads++)
        for (int precision = IBPUOT_F64; precision <= IBPUOT_F32; precision++)
            for (int64_t entries = 1; entries < INT32_MAX; entries *= 2) {
                ibpuot_options_set(options, IBPUOT_OPTION_THREADS, threads, NULL);
                ibpuot_options_set(options, IBPUOT_OPTION_PRECISION, precision, NULL);
                assert_best_for(options, &fake, entries);
                assert_best_for(options, &fake, 2 * entries - 1);
            }
    ibpuot_options_destroy(options);
}

static void an_absurd_start_is_dropped_even_where_nothing_can_be_timed(void **state) {
    (void)state;
    machine fake = machine_well_set(60);
    fake.start.value[KNOB_SPARSE_INNER] = 1000;
    fake.endless_entries = 1 << 14;
    ibpuot_options *options = options_from(machine_tune(&fake, 1), "use sparse-inner=1000\n");
    assert_int_equal(settings_for(options, 1, fake.endless_entries).sparse_inner,
                     fake.best.value[KNOB_SPARSE_INNER]);
    ibpuot_options_destroy(options);
}

static void the_threshold_moves_to_where_threads_pay(void **state) {
    (void)state;
    const double starts[] = {0, 1 << 14, 1 << 19, 3 << 19, 1e18};
    for (size_t k = 0; k < sizeof starts / sizeof *starts; k++) {
        machine fake = machine_well_set(60);
        fake.start.value[KNOB_PARALLEL_ENTRIES] = starts[k];
        ibpuot_options *options = options_from(machine_tune(&fake, 2), "use parallel-entries=7\n");
        ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 2, NULL);
        for (int method = IBPUOT_METHOD_AUTO; method <= IBPUOT_METHOD_MM; method++) {
            ibpuot_options_set(options, IBPUOT_OPTION_METHOD, method, NULL);
            assert_int_equal(settings_for(options, 1, (1 << 17) - 1).threads, 1);
            assert_int_equal(settings_for(options, 1, 1 << 17).threads, 2);
        }
        ibpuot_options_destroy(options);
    }
}

static void the_threshold_rises_above_the_built_in_one(void **state) {
    (void)state;
    machine fake = machine_well_set(60);
    fake.start.value[KNOB_PARALLEL_ENTRIES] = 3 << 19;
    fake.team_seconds *= 32;
    ibpuot_options *options = options_from(machine_tune(&fake, 2), NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 2, NULL);
    assert_int_equal(settings_for(options, 1, (1 << 22) - 1).threads, 1);
    assert_int_equal(settings_for(options, 1, 1 << 22).threads, 2);
    ibpuot_options_destroy(options);
}

static void the_instruction_set_is_chosen_and_starting_rules_are_kept(void **state) {
    (void)state;
    machine fake = machine_well_set(60);
    fake.best.value[KNOB_ISA] = IBPUOT_ISA_SCALAR;
    ibpuot_options *options = options_from(
        machine_tune(&fake, 1),
        "ibpuot-profile 2\r\ncpu X\r\n # use\r\n\tuse sparse-inner=5 first_beta=0.5\r\nend\r\n");
    settings used = settings_for(options, 100, 100);
    assert_true(used.isa == IBPUOT_ISA_SCALAR && used.sparse_inner == 5);
    assert_true(used.policy.first_beta == 0.5);
    ibpuot_options_destroy(options);
}

static void the_time_is_never_overrun_and_what_is_left_out_is_told(void **state) {
    (void)state;
    const double budgets[] = {1e-6, 0.1, 2, 10};
    for (size_t k = 0; k < sizeof budgets / sizeof *budgets; k++) {
        machine fake = machine_well_set(budgets[k]);
        const plan *all = machine_tune(&fake, 64);
        assert_true(fake.seconds_left >= 0);
        assert_int_equal(all->cells[1].is_complete, k > 0);
        assert_false(budgets[k] <= 2 && all->cells[all->count - 1].is_complete);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_gain_above_the_noise_wins),
        cmocka_unit_test(a_drifting_clock_favours_nobody),
        cmocka_unit_test(a_gain_on_one_problem_that_the_others_pay_for_does_not_win),
        cmocka_unit_test(a_hopeless_incumbent_is_not_waited_for),
        cmocka_unit_test(good_settings_are_kept_even_against_a_fast_wrong_answer),
        cmocka_unit_test(a_solve_that_never_ends_spoils_only_its_own_cell),
        cmocka_unit_test(bad_settings_are_mended_for_every_size_precision_and_thread_count),
        cmocka_unit_test(an_absurd_start_is_dropped_even_where_nothing_can_be_timed),
        cmocka_unit_test(the_threshold_moves_to_where_threads_pay),
        cmocka_unit_test(the_threshold_rises_above_the_built_in_one),
        cmocka_unit_test(the_instruction_set_is_chosen_and_starting_rules_are_kept),
        cmocka_unit_test(the_time_is_never_overrun_and_what_is_left_out_is_told),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
