#include "measure.h"

#include <stdlib.h>

#include "chance.h"
#include "family.h"
#include "judge.h"
#include "report.h"
#include "runtime/error.h"

/* A shorter solve is repeated, and its best time counts. */
static const double SHORTEST_TIMING = 1e-4;
enum { MOST_REPEATS = 3 };

static double read_clock(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static bool is_well(const measurer *state) { return state->error.code == IBPUOT_OK; }

static double seconds_left(void *context) {
    const measurer *state = context;
    if (!is_well(state) || state->wanted->is_interrupted(state->wanted->user))
        return 0;
    return state->deadline - read_clock(CLOCK_MONOTONIC);
}

/* A thread's clock is slow to read, and never ahead of the solve's own. */
static int cancel_if_late(void *context, const ibpuot_progress *progress) {
    const measurer *state = context;
    return state->wanted->is_interrupted(state->wanted->user) ||
           (progress->seconds > state->time_limit &&
            read_clock(state->clock) - state->started > state->time_limit);
}

static void fail_for_memory(measurer *state) {
    (void)FAIL(&state->error, IBPUOT_ERROR_MEMORY, "out of memory for the problems to measure on");
}

/* A negative value unsets the option. */
static void set(measurer *state, const specimen *held, ibpuot_option key, double value) {
    if (value < 0)
        ibpuot_options_unset(held->options, key);
    else if (is_well(state))
        ibpuot_options_set(held->options, key, value, &state->error);
}

static void release_specimens(measurer *state) {
    for (specimen *held = state->specimens; held < state->specimens + MOST_PROBLEMS; held++) {
        free(held->memory);
        ibpuot_options_destroy(held->options);
        *held = (specimen){0};
    }
}

static ibpuot_method method_for(task_kind task, int problem) {
    /* The four share their sweeps, and so their settings. */
    static const ibpuot_method sweepers[FAMILY_KINDS] = {
        IBPUOT_METHOD_IBPUOT,  IBPUOT_METHOD_IBPUOT, IBPUOT_METHOD_MM,
        IBPUOT_METHOD_SCALING, IBPUOT_METHOD_IBPUOT, IBPUOT_METHOD_AIBPUOT};
    if (task == TASK_SWEEPS)
        return sweepers[problem % FAMILY_KINDS];
    return task == TASK_EXACT ? IBPUOT_METHOD_AUTO : IBPUOT_METHOD_IBPUOT;
}

/* Settings reach a solve through a profile, just as they will later. `start` may be NULL. */
static void configure(measurer *state, const specimen *held, workload load, const char *start,
                      const setup *tried) {
    if (load.task != TASK_SAMPLE) {
        /* Enough steps to outweigh a solve's start and its proof, as far as the time allows. */
        const double steps = load.entries < LARGE_ENTRIES ? 100 : 30;
        const int problem = (int)(held - state->specimens);
        set(state, held, IBPUOT_OPTION_INNER, load.task == TASK_SWEEPS ? 1 : -1);
        set(state, held, IBPUOT_OPTION_MAX_ITER, load.task == TASK_SWEEPS ? steps : -1);
        set(state, held, IBPUOT_OPTION_METHOD, method_for(load.task, problem));
        set(state, held, IBPUOT_OPTION_TOL, judge_gap_for(load.task));
        set(state, held, IBPUOT_OPTION_PRECISION, load.precision);
    }
    set(state, held, IBPUOT_OPTION_THREADS, load.threads);
    char *text = report_trial(tried, start);
    if (!text)
        fail_for_memory(state);
    if (is_well(state))
        ibpuot_options_set_profile(held->options, text, NULL, &state->error);
    free(text);
}

/* NULL after a failure. */
static specimen *specimen_for(measurer *state, workload load, int problem) {
    specimen *held = &state->specimens[problem];
    if (load.task != TASK_SAMPLE && state->entries != load.entries)
        release_specimens(state);
    state->entries = load.entries;
    if (!held->options && is_well(state)) {
        *held = (specimen){.options = ibpuot_options_create(NULL), .place = -1};
        held->memory = family_generate(problem, load.entries, &held->problem);
        if (!held->options || !held->memory)
            fail_for_memory(state);
    }
    return is_well(state) ? held : NULL;
}

/* On one thread, the thread's own clock leaves out the time that other programs take. Returns NULL
 * after a failure. */
static const ibpuot_result *solve(measurer *state, const specimen *held, int threads,
                                  double time_limit, double *seconds) {
    const ibpuot_result *result = NULL;
    set(state, held, IBPUOT_OPTION_TIME_LIMIT, time_limit > 0 ? fmax(seconds_left(state), 0) : 0);
    if (!is_well(state))
        return NULL;
    ibpuot_options_set_progress(held->options, cancel_if_late, state);
    state->clock = threads == 1 ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC;
    state->time_limit = time_limit;
    state->started = read_clock(state->clock);
    ibpuot_solver_solve(state->solver, &held->problem, held->options, &result, &state->error);
    *seconds = fmax(read_clock(state->clock) - state->started, 1e-9);
    if (!result)
        state->faulty_problem = held->place;
    return result;
}

/* NULL if there is none within the time. */
static const ibpuot_result *reference_for(measurer *state, specimen *held, workload load,
                                          double time_limit) {
    const int kind = load.task == TASK_SWEEPS;
    if (!held->has_reference[kind]) {
        const setup unchanged = setup_unchanged();
        double seconds;
        load.task = load.task == TASK_INNER ? TASK_EXACT : load.task;
        load.precision = IBPUOT_F64;
        configure(state, held, load, load.task == TASK_SAMPLE ? state->wanted->start : NULL,
                  &unchanged);
        const ibpuot_result *result = solve(state, held, load.threads, time_limit, &seconds);
        if (!result || judge_was_cut_off(result))
            return NULL;
        held->reference[kind] = *result;
        held->has_reference[kind] = true;
    }
    return &held->reference[kind];
}

static double run(void *context, workload load, const setup *tried, int problem,
                  double time_limit) {
    measurer *state = context;
    specimen *held = specimen_for(state, load, problem);
    const ibpuot_result *reference = held ? reference_for(state, held, load, time_limit) : NULL;
    if (!reference)
        return INFINITY;
    configure(state, held, load, state->wanted->start, tried);
    double best = INFINITY, seconds = 0;
    for (int k = 0; k < MOST_REPEATS && seconds < SHORTEST_TIMING; k++) {
        const ibpuot_result *result = solve(state, held, load.threads, time_limit, &seconds);
        judgement judged = result ? judge(load, result, reference) : JUDGED_UNFINISHED;
        state->wrong_answers += judged == JUDGED_WRONG;
        if (judged != JUDGED_RIGHT)
            return INFINITY;
        best = fmin(best, seconds);
    }
    return best;
}

static setup probe(void *context, workload load) {
    measurer *state = context;
    const setup unchanged = setup_unchanged();
    const specimen *held = specimen_for(state, load, 0);
    if (!held)
        return unchanged;
    configure(state, held, load, state->wanted->start, &unchanged);
    const int64_t n = held->problem.n, m = held->problem.m;
    const int64_t threshold = settings_parallel_entries(held->options, n, m, load.threads);
    /* The rest is asked as if the threads were in use. */
    const double own = ibpuot_options_get(held->options, IBPUOT_OPTION_PARALLEL_ENTRIES);
    set(state, held, IBPUOT_OPTION_PARALLEL_ENTRIES, 0);
    settings used = settings_for(held->options, n, m);
    set(state, held, IBPUOT_OPTION_PARALLEL_ENTRIES, isnan(own) ? -1 : own);
    used.parallel_entries = threshold;
    return setup_from(&used);
}

/* A solve without time still checks its data, so most faults are found before the measuring. */
static void take_problem(measurer *state, specimen *held, int place) {
    const tuner_problem *given = &state->wanted->sample[place];
    *held = (specimen){.problem = given->problem, .place = place};
    held->options = ibpuot_options_copy(given->options);
    if (!held->options)
        fail_for_memory(state);
    double seconds;
    set(state, held, IBPUOT_OPTION_THREADS, 1);
    if (!solve(state, held, 1, 0, &seconds))
        return;
    const settings used = settings_for(held->options, 1, 1);
    state->outline.with_reg += held->problem.reg > 0;
    if (place == 0) {
        state->outline.method = used.method;
        state->outline.precision = used.precision;
    } else if (used.method != state->outline.method || used.precision != state->outline.precision) {
        state->faulty_problem = place;
        (void)FAIL(
            &state->error, IBPUOT_ERROR_ARGUMENT,
            "its method or precision is not that of the other problems; tune each kind by itself");
    }
}

static int by_size(const void *first, const void *second) {
    const int64_t *one = first, *other = second;
    return (*one > *other) - (*one < *other);
}

/* The order is shuffled, since the last problems are held back and may differ from the first. */
static void take_sample(measurer *state) {
    const int count = state->outline.count = state->wanted->sample_count;
    if (count < TUNER_FEWEST_PROBLEMS || count > TUNER_MOST_PROBLEMS) {
        (void)FAIL(
            &state->error, IBPUOT_ERROR_ARGUMENT,
            "tuning needs %d to %d problems, since some are held back to confirm it, and got %d",
            TUNER_FEWEST_PROBLEMS, TUNER_MOST_PROBLEMS, count);
        return;
    }
    int order[MOST_PROBLEMS];
    int64_t sizes[MOST_PROBLEMS];
    chance_shuffle(&(uint64_t){1}, order, count);
    for (int k = 0; k < count; k++) {
        specimen *held = &state->specimens[order[k]];
        take_problem(state, held, k);
        if (!is_well(state))
            return;
        sizes[k] = held->problem.n * held->problem.m;
    }
    qsort(sizes, (size_t)count, sizeof *sizes, by_size);
    state->outline.least_entries = sizes[0];
    state->outline.median_entries = sizes[count / 2];
    state->outline.most_entries = sizes[count - 1];
}

rig measure_begin(measurer *state, const tuner_request *wanted) {
    *state = (measurer){.wanted = wanted,
                        .solver = ibpuot_solver_create(NULL),
                        .deadline = read_clock(CLOCK_MONOTONIC) + wanted->seconds,
                        .faulty_problem = -1};
    if (!state->solver)
        fail_for_memory(state);
    else if (wanted->sample)
        take_sample(state);
    return (rig){state, ibpuot_isa_supported, seconds_left, run, probe, 0};
}

void measure_end(measurer *state) {
    release_specimens(state);
    ibpuot_solver_destroy(state->solver);
}
