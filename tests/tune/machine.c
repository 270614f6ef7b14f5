#include "machine.h"

#include <stdlib.h>

#include "chance.h"
#include "report.h"
#include "search.h"

machine machine_well_set(double seconds) {
    const settings built_in = {.isa = IBPUOT_ISA_AVX2,
                               .variant = IBPUOT_VARIANT_STORED,
                               .block_rows = 32,
                               .block_columns = 1024,
                               .inner = 2,
                               .sparse_inner = 16,
                               .parallel_entries = 1 << 17,
                               .policy = built_in_policy};
    return (machine){.seconds_left = seconds,
                     .start = setup_from(&built_in),
                     .best = setup_from(&built_in),
                     .penalty = 0.25,
                     .noise = 0.05,
                     .team_seconds = 4.5e-4,
                     .sample_entries = 100000};
}

static double doublings(const machine *fake, const setup *used, int knob) {
    return used->value[knob] == fake->best.value[knob]
               ? 0
               : fmin(fabs(log2(used->value[knob] / fake->best.value[knob])), 10);
}

double machine_slowdown(const machine *fake, task_kind task, const setup *used) {
    static const unsigned felt[TASK_COUNT] = {
        [TASK_EXACT] = 1 << KNOB_SPARSE_INNER,
        [TASK_SAMPLE] = 1 << KNOB_SPARSE_INNER,
        [TASK_SWEEPS] = 1 << KNOB_BLOCK_ROWS | 1 << KNOB_BLOCK_COLUMNS,
        [TASK_INNER] = 1 << KNOB_BLOCK_ROWS | 1 << KNOB_BLOCK_COLUMNS | 1 << KNOB_INNER,
    };
    const bool is_exact = task == TASK_EXACT || task == TASK_SAMPLE;
    double factor = used->value[KNOB_ISA] == fake->best.value[KNOB_ISA] ? 1 : 3;
    if (!is_exact && used->value[KNOB_VARIANT] != fake->best.value[KNOB_VARIANT])
        factor *= 1.5;
    for (int k = 0; k < KNOB_POLICY; k++)
        if (felt[fake->has_reg ? TASK_SWEEPS : task] >> k & 1)
            factor *= 1 + fake->penalty * doublings(fake, used, k);
    for (int k = 0; k < POLICY_COUNT && is_exact; k++)
        if (fake->policy_penalty[k] > 0)
            factor *= 1 + fake->policy_penalty[k] * doublings(fake, used, KNOB_POLICY + k);
    return factor;
}

static double luck_of(const setup *used, int problem) {
    uint64_t state = (uint64_t)problem;
    for (int k = KNOB_POLICY; k < KNOB_COUNT; k++)
        state = (state ^ state >> 29) * 0x9E3779B97F4A7C15U +
                (uint64_t)(fmod(used->value[k], 1e9) * 1e6);
    return 2 * chance_uniform(&state) - 1;
}

static double seconds_left(void *context) { return ((machine *)context)->seconds_left; }

static int has_isa(ibpuot_isa isa) { return isa == IBPUOT_ISA_SCALAR || isa == IBPUOT_ISA_AVX2; }

static double run(void *context, workload load, const setup *tried, int problem,
                  double time_limit) {
    machine *fake = context;
    const setup used = setup_over(fake->start, tried);
    const double entries = (double)(load.task == TASK_SAMPLE ? fake->sample_entries : load.entries);
    const int threads = entries < used.value[KNOB_PARALLEL_ENTRIES] ? 1 : load.threads;
    const bool is_wrong =
        fake->scalar_is_fast_and_wrong && used.value[KNOB_ISA] == IBPUOT_ISA_SCALAR;
    const double factor = is_wrong ? 0.1 : machine_slowdown(fake, load.task, &used);
    double seconds = 1e-8 * entries / threads + (threads > 1) * fake->team_seconds;
    seconds *=
        fake->gaining_problems && problem >= fake->gaining_problems ? pow(factor, -0.1) : factor;
    seconds *= 1 + fake->noise * (2 * chance_uniform(&fake->random) - 1);
    seconds *= fake->luck > 0 ? 1 + fake->luck * luck_of(&used, problem) : 1;
    seconds *= (1 + 0.3 * (problem % 6)) * pow(1 + fake->drift, fake->runs++);
    if (load.task == TASK_EXACT && load.entries == fake->endless_entries)
        seconds = INFINITY;
    fake->runs_of[problem]++;
    fake->seconds_left -= fmin(seconds, time_limit);
    return is_wrong || seconds > time_limit ? INFINITY : seconds;
}

static setup probe(void *context, workload load) {
    (void)load;
    return ((machine *)context)->start;
}

rig machine_rig(machine *fake) { return (rig){fake, has_isa, seconds_left, run, probe, 0}; }

static plan the_plan;

static plan *tune_cells(machine *fake) {
    const rig bench = machine_rig(fake);
    for (int k = 0; k < the_plan.count; k++)
        search_tune(&the_plan, k, &bench);
    return &the_plan;
}

plan *machine_tune(machine *fake, int threads) {
    plan_for_machine(&the_plan, threads, fake->seconds_left);
    return tune_cells(fake);
}

plan *machine_tune_on(machine *fake, int threads, int problems) {
    const int64_t size = fake->sample_entries;
    plan_for_sample(&the_plan,
                    (sample_outline){problems, size, size, size, IBPUOT_METHOD_AUTO, IBPUOT_F64,
                                     fake->has_reg ? problems : 0},
                    threads);
    return tune_cells(fake);
}

ibpuot_options *options_from(const plan *all, const char *start) {
    char *text = report_profile(all, start);
    ibpuot_options *options = ibpuot_options_create(NULL);
    assert_int_equal(ibpuot_options_set_profile(options, text, "tuned", NULL), IBPUOT_OK);
    free(text);
    return options;
}
