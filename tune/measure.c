#include "measure.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "family.h"

enum { MOST_REPEATS = 20 };

static const double INNER_GAP = 0.03, EXACT_GAP = 1e-9;
static const double SHORTEST_SAMPLE = 2e-3; /* a shorter solve is repeated, and its best counts */

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static double seconds_left(void *context) {
    const measurer *state = context;
    return state->error.code != IBPUOT_OK || state->is_interrupted() ? 0 : state->deadline - now();
}

static int cancel_if_interrupted(void *context, const ibpuot_progress *progress) {
    (void)progress;
    return ((const measurer *)context)->is_interrupted();
}

static void fail_for_memory(measurer *state) {
    state->error = (ibpuot_error){.code = IBPUOT_ERROR_MEMORY,
                                  .message = "out of memory for the problems to measure on"};
}

static specimen *specimen_for(measurer *state, int64_t entries, int index) {
    specimen *held = &state->specimens[index];
    if (held->entries != entries) {
        free(held->memory);
        *held = (specimen){.entries = entries, .optimum = NAN, .after_fixed_steps = NAN};
        held->memory = family_generate(index, entries, &held->problem);
    }
    if (!held->memory)
        fail_for_memory(state);
    return held;
}

/* A negative value unsets the option. */
static void set(measurer *state, ibpuot_options *options, ibpuot_option key, double value) {
    if (value < 0)
        ibpuot_options_unset(options, key);
    else if (state->error.code == IBPUOT_OK)
        ibpuot_options_set(options, key, value, &state->error);
}

static ibpuot_method method_for(task what, int problem) {
    /* The four share their sweeps, and so their settings. */
    static const ibpuot_method sweepers[FAMILY_SIZE] = {
        IBPUOT_METHOD_IBPUOT,  IBPUOT_METHOD_IBPUOT, IBPUOT_METHOD_MM,
        IBPUOT_METHOD_SCALING, IBPUOT_METHOD_IBPUOT, IBPUOT_METHOD_AIBPUOT};
    if (what == TASK_SWEEPS)
        return sweepers[problem];
    return what == TASK_EXACT ? IBPUOT_METHOD_AUTO : IBPUOT_METHOD_IBPUOT;
}

static double gap_for(task what) {
    static const double gaps[TASK_COUNT] = {[TASK_EXACT] = EXACT_GAP, [TASK_INNER] = INNER_GAP};
    return gaps[what];
}

/* Enough steps to outweigh a solve's start and its certificate, as far as the time allows. */
static double steps_for(workload load) {
    if (load.task != TASK_SWEEPS)
        return NOT_SET;
    return load.entries < 1 << 20 ? 100 : 30;
}

static void configure(measurer *state, ibpuot_options *options, workload load, const setup *tried,
                      int problem, double time_limit) {
    for (int k = 0; k < KNOB_COUNT; k++)
        set(state, options, knob_option(k), (double)tried->value[k]);
    if (load.task == TASK_SWEEPS)
        set(state, options, IBPUOT_OPTION_INNER, 1);
    set(state, options, IBPUOT_OPTION_MAX_ITER, steps_for(load));
    set(state, options, IBPUOT_OPTION_METHOD, method_for(load.task, problem));
    set(state, options, IBPUOT_OPTION_TOL, gap_for(load.task));
    set(state, options, IBPUOT_OPTION_PRECISION, load.precision);
    set(state, options, IBPUOT_OPTION_THREADS, load.threads);
    set(state, options, IBPUOT_OPTION_TIME_LIMIT, fmax(time_limit, 0));
    ibpuot_options_set_progress(options, cancel_if_interrupted, state);
}

/* NULL after a failure. */
static const ibpuot_result *solve(measurer *state, const specimen *held,
                                  const ibpuot_options *options) {
    const ibpuot_result *result = NULL;
    if (state->error.code == IBPUOT_OK)
        ibpuot_solver_solve(state->solver, &held->problem, options, &result, &state->error);
    return result;
}

static int is_finished(task what, const ibpuot_result *result) {
    if (what == TASK_SWEEPS)
        return result->status != IBPUOT_TIME_LIMIT && result->status != IBPUOT_CANCELLED;
    return result->status == IBPUOT_CONVERGED;
}

/* `expected` is the objective after the fixed steps for TASK_SWEEPS, and otherwise the optimum. */
static verdict judge(workload load, const ibpuot_result *result, double expected) {
    if (!is_finished(load.task, result) || isnan(expected))
        return VERDICT_UNFINISHED;
    int is_right;
    if (load.task == TASK_SWEEPS) {
        double allowed = load.precision == IBPUOT_F32 ? 1e-3 : 1e-8;
        is_right = fabs(result->objective - expected) <= allowed * fabs(expected);
    } else {
        double slack = 2 * EXACT_GAP * fabs(expected);
        is_right = result->lower_bound <= expected + slack &&
                   expected <= result->objective + slack &&
                   result->objective - expected <= gap_for(load.task) * result->objective + slack;
    }
    return is_right ? VERDICT_RIGHT : VERDICT_WRONG;
}

static double expected_objective(measurer *state, specimen *held, workload load, int problem,
                                 double time_limit) {
    double *expected = load.task == TASK_SWEEPS ? &held->after_fixed_steps : &held->optimum;
    if (!isnan(*expected))
        return *expected;
    ibpuot_options *built_in = ibpuot_options_create(NULL);
    if (!built_in) {
        fail_for_memory(state);
        return NAN;
    }
    const setup unchanged = setup_unchanged();
    load.task = load.task == TASK_SWEEPS ? TASK_SWEEPS : TASK_EXACT;
    load.precision = IBPUOT_F64;
    configure(state, built_in, load, &unchanged, problem, time_limit);
    const ibpuot_result *result = solve(state, held, built_in);
    if (result && is_finished(load.task, result))
        *expected = result->objective;
    ibpuot_options_destroy(built_in);
    return *expected;
}

static outcome run(void *context, workload load, const setup *tried, int problem,
                   double time_limit) {
    measurer *state = context;
    specimen *held = specimen_for(state, load.entries, problem);
    double expected = expected_objective(state, held, load, problem, time_limit);
    configure(state, state->options, load, tried, problem, fmin(time_limit, seconds_left(state)));
    outcome best = {VERDICT_UNFINISHED, INFINITY};
    double spent = 0;
    for (int k = 0; k < MOST_REPEATS && spent < SHORTEST_SAMPLE; k++) {
        const ibpuot_result *result = solve(state, held, state->options);
        verdict judged = result ? judge(load, result, expected) : VERDICT_UNFINISHED;
        if (judged == VERDICT_WRONG) {
            state->wrong_answers++;
            return (outcome){VERDICT_WRONG, INFINITY};
        }
        if (judged == VERDICT_UNFINISHED)
            break;
        best = (outcome){VERDICT_RIGHT, fmin(best.seconds, result->seconds)};
        spent += result->seconds;
    }
    return best;
}

/* A result tells what was used, even if its time was up at once. */
static int probe(void *context, workload load, setup *start) {
    measurer *state = context;
    *start = setup_unchanged();
    configure(state, state->options, load, start, 0, 0);
    const ibpuot_result *used = solve(state, specimen_for(state, load.entries, 0), state->options);
    if (!used)
        return 1;
    start->value[KNOB_ISA] = used->isa;
    start->value[KNOB_VARIANT] = used->variant;
    start->value[KNOB_BLOCK_ROWS] = used->block_rows;
    start->value[KNOB_BLOCK_COLUMNS] = used->block_columns;
    start->value[load.task == TASK_EXACT ? KNOB_SPARSE_INNER : KNOB_INNER] = used->inner;
    return used->threads;
}

rig measure_begin(measurer *state, ibpuot_options *options, double seconds,
                  bool (*is_interrupted)(void)) {
    *state = (measurer){.options = options,
                        .solver = ibpuot_solver_create(NULL),
                        .is_interrupted = is_interrupted,
                        .deadline = now() + seconds};
    if (!state->solver)
        fail_for_memory(state);
    return (rig){state, ibpuot_isa_supported, seconds_left, run, probe};
}

void measure_end(measurer *state) {
    for (int k = 0; k < FAMILY_SIZE; k++)
        free(state->specimens[k].memory);
    ibpuot_solver_destroy(state->solver);
}
