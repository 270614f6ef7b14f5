/* The tuner's logic, on an invented machine whose clock advances only by the solves that it runs.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "contest.h"
#include "report.h"
#include "runtime/settings.h"

typedef struct machine {
    double seconds_left;
    setup start, best;
    double penalty;      /* the time added, as a share, for each doubling away from `best` */
    double noise, drift; /* as shares of each time */
    double team_seconds; /* what it costs to use threads */
    int scalar_is_fast_and_wrong, only_problem_0_gains;
    int64_t endless_entries; /* the default method never ends on problems of this size */
    uint64_t random;
    int runs;
} machine;

static setup setup_of(int64_t rows, int64_t columns, int64_t inner, int64_t sparse_inner,
                      int64_t threshold) {
    return (setup){{[KNOB_ISA] = IBPUOT_ISA_AVX2,
                    [KNOB_VARIANT] = IBPUOT_VARIANT_STORED,
                    [KNOB_BLOCK_ROWS] = rows,
                    [KNOB_BLOCK_COLUMNS] = columns,
                    [KNOB_INNER] = inner,
                    [KNOB_SPARSE_INNER] = sparse_inner,
                    [KNOB_PARALLEL_ENTRIES] = threshold}};
}

/* Two threads break even at 2^17 entries, less a little. */
static machine well_set_machine(double seconds) {
    setup best = setup_of(32, 1024, 2, 16, 1 << 17);
    return (machine){.seconds_left = seconds,
                     .start = best,
                     .best = best,
                     .penalty = 0.25,
                     .noise = 0.05,
                     .team_seconds = 4.5e-4};
}

static setup over(setup below, const setup *above) {
    for (int k = 0; k < KNOB_COUNT; k++)
        if (above->value[k] != NOT_SET)
            below.value[k] = above->value[k];
    return below;
}

static double slowdown(const machine *fake, task what, setup used) {
    static const unsigned felt[TASK_COUNT] = {
        [TASK_EXACT] = 1 << KNOB_SPARSE_INNER,
        [TASK_SWEEPS] = 1 << KNOB_BLOCK_ROWS | 1 << KNOB_BLOCK_COLUMNS,
        [TASK_INNER] = 1 << KNOB_BLOCK_ROWS | 1 << KNOB_BLOCK_COLUMNS | 1 << KNOB_INNER,
    };
    double factor = used.value[KNOB_ISA] == fake->best.value[KNOB_ISA] ? 1 : 3;
    if (what != TASK_EXACT && used.value[KNOB_VARIANT] != fake->best.value[KNOB_VARIANT])
        factor *= 1.5;
    for (int k = 0; k < KNOB_COUNT; k++)
        if (felt[what] >> k & 1)
            factor *=
                1 + fake->penalty * fabs(log2((double)used.value[k] / (double)fake->best.value[k]));
    return factor;
}

static int threads_for(workload load, setup used) {
    return load.entries < used.value[KNOB_PARALLEL_ENTRIES] ? 1 : load.threads;
}

static double fake_seconds_left(void *context) { return ((machine *)context)->seconds_left; }

static int fake_has_isa(ibpuot_isa isa) {
    return isa == IBPUOT_ISA_SCALAR || isa == IBPUOT_ISA_AVX2;
}

static outcome fake_run(void *context, workload load, const setup *tried, int problem,
                        double time_limit) {
    machine *fake = context;
    setup used = over(fake->start, tried);
    int threads = threads_for(load, used);
    int is_wrong = fake->scalar_is_fast_and_wrong && used.value[KNOB_ISA] == IBPUOT_ISA_SCALAR;
    double seconds = 1e-8 * (double)load.entries / threads + (threads > 1) * fake->team_seconds;
    double factor = is_wrong ? 0.1 : slowdown(fake, load.task, used);
    seconds *= problem > 0 && fake->only_problem_0_gains ? pow(factor, -0.1) : factor;
    fake->random = fake->random * 2862933555777941757U + 3037000493U;
    seconds *= 1 + fake->noise * ((double)(fake->random >> 11) * 0x1p-52 - 1);
    seconds *= (1 + 0.3 * problem) * pow(1 + fake->drift, fake->runs++);
    if (load.task == TASK_EXACT && load.entries == fake->endless_entries)
        seconds = INFINITY;
    fake->seconds_left -= fmin(seconds, time_limit);
    if (seconds > time_limit)
        return (outcome){VERDICT_UNFINISHED, time_limit};
    return (outcome){is_wrong ? VERDICT_WRONG : VERDICT_RIGHT, seconds};
}

static int fake_probe(void *context, workload load, setup *start) {
    *start = ((machine *)context)->start;
    return threads_for(load, *start);
}

static rig rig_of(machine *fake) {
    return (rig){fake, fake_has_isa, fake_seconds_left, fake_run, fake_probe};
}

static search *tune(machine *fake, int threads) {
    static search all;
    rig bench = rig_of(fake);
    search_plan(&all, threads, fake->seconds_left);
    for (int k = 0; k < all.count; k++)
        search_tune(&all, k, &bench);
    return &all;
}

/* The incumbent against one doubling of the sparse L. */
static decision duel(machine *fake) {
    contest race = {{TASK_EXACT, 1000, IBPUOT_F64, 1}, 2, {fake->start, fake->start}, 1};
    race.entrants[1].value[KNOB_SPARSE_INNER] *= 2;
    rig bench = rig_of(fake);
    return contest_run(&bench, &race);
}

static machine machine_with_gain(double gain, double noise) {
    machine fake = well_set_machine(10);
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
    fake.only_problem_0_gains = 1;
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
    machine fake = well_set_machine(60);
    fake.scalar_is_fast_and_wrong = 1;
    const search *all = tune(&fake, 2);
    for (int k = 0; k < all->count; k++)
        assert_true(all->cells[k].is_complete && !cell_is_changed(&all->cells[k]));
}

static void a_solve_that_never_ends_spoils_only_its_own_cell(void **state) {
    (void)state;
    machine fake = well_set_machine(60);
    fake.endless_entries = 1 << 14;
    const search *all = tune(&fake, 2);
    for (const cell *each = all->cells; each < all->cells + all->count; each++)
        assert_int_equal(each->is_complete, each->load.task != TASK_EXACT ||
                                                each->load.entries != fake.endless_entries);
}

static ibpuot_options *options_from(const search *all, const char *start) {
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    report_profile(out, all, start);
    assert_int_equal(fclose(out), 0);
    ibpuot_options *options = ibpuot_options_create(NULL);
    assert_int_equal(ibpuot_options_set_profile(options, text, "tuned", NULL), IBPUOT_OK);
    free(text);
    return options;
}

static void assert_best_for(ibpuot_options *options, const machine *fake, int64_t entries) {
    const int64_t *best = fake->best.value;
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
    machine fake = well_set_machine(600);
    fake.start = setup_of(1, 8, 64, 1000, 1 << 17);
    fake.start.value[KNOB_VARIANT] = IBPUOT_VARIANT_RECOMPUTED;
    ibpuot_options *options = options_from(tune(&fake, 8), NULL);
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
    machine fake = well_set_machine(60);
    fake.start.value[KNOB_SPARSE_INNER] = 1000;
    fake.endless_entries = 1 << 14;
    ibpuot_options *options = options_from(tune(&fake, 1), "use sparse-inner=1000\n");
    assert_int_equal(settings_for(options, 1, fake.endless_entries).sparse_inner,
                     fake.best.value[KNOB_SPARSE_INNER]);
    ibpuot_options_destroy(options);
}

static void the_threshold_moves_to_where_threads_pay(void **state) {
    (void)state;
    const int64_t starts[] = {0, 1 << 14, 1 << 19, INT64_MAX};
    for (size_t k = 0; k < sizeof starts / sizeof *starts; k++) {
        machine fake = well_set_machine(60);
        fake.start.value[KNOB_PARALLEL_ENTRIES] = starts[k];
        ibpuot_options *options = options_from(tune(&fake, 2), "use parallel-entries=7\n");
        ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 2, NULL);
        for (int method = IBPUOT_METHOD_AUTO; method <= IBPUOT_METHOD_MM; method++) {
            ibpuot_options_set(options, IBPUOT_OPTION_METHOD, method, NULL);
            assert_int_equal(settings_for(options, 1, (1 << 17) - 1).threads, 1);
            assert_int_equal(settings_for(options, 1, 1 << 17).threads, 2);
        }
        ibpuot_options_destroy(options);
    }
}

static void the_instruction_set_is_chosen_and_starting_rules_are_kept(void **state) {
    (void)state;
    machine fake = well_set_machine(60);
    fake.best.value[KNOB_ISA] = IBPUOT_ISA_SCALAR;
    ibpuot_options *options = options_from(
        tune(&fake, 1),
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
        machine fake = well_set_machine(budgets[k]);
        const search *all = tune(&fake, 64);
        assert_true(fake.seconds_left >= 0);
        assert_int_equal(all->cells[0].is_complete, k > 0);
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
        cmocka_unit_test(the_instruction_set_is_chosen_and_starting_rules_are_kept),
        cmocka_unit_test(the_time_is_never_overrun_and_what_is_left_out_is_told),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
