#include "search.h"

#include "policy_search.h"
#include "race.h"

/* The values to try for an option, the likeliest first. */
typedef struct choices {
    int knob, count;
    double value[RACE_MAX_ENTRANTS - 1];
} choices;

#define CHOICES(knob, ...)                                                                         \
    {                                                                                              \
        knob, sizeof((double[]){__VA_ARGS__}) / sizeof(double), { __VA_ARGS__ }                    \
    }

static const choices isas =
    CHOICES(KNOB_ISA, IBPUOT_ISA_AVX512, IBPUOT_ISA_AVX2, IBPUOT_ISA_NEON, IBPUOT_ISA_SCALAR);
static const choices variants =
    CHOICES(KNOB_VARIANT, IBPUOT_VARIANT_STORED, IBPUOT_VARIANT_POWERED, IBPUOT_VARIANT_RECOMPUTED);
static const choices block_columns = CHOICES(KNOB_BLOCK_COLUMNS, 16384, 1024);
static const choices block_rows = CHOICES(KNOB_BLOCK_ROWS, 8, 4, 16, 32, 64);
static const choices inners = CHOICES(KNOB_INNER, 2, 1, 4, 8);
static const choices sparse_inners = CHOICES(KNOB_SPARSE_INNER, 8, 4, 16, 2, 32, 64);

/* A cell's options in the order in which they are turned, with NULL after the last. */
static const choices *const *options_of(const cell *tuned) {
    static const choices *const lists[TASK_COUNT][KNOB_POLICY] = {
        [TASK_EXACT] = {&sparse_inners, &isas},
        [TASK_SWEEPS] = {&block_columns, &block_rows, &variants, &isas},
        [TASK_INNER] = {&inners},
        [TASK_SAMPLE] = {&inners, &block_columns, &block_rows, &variants, &isas},
    };
    static const choices *const of_blur[] = {&block_rows, &block_columns, &isas, NULL};
    return tuned->is_blurred ? of_blur : lists[tuned->is_exact ? TASK_EXACT : tuned->load.task];
}

static bool is_sample(const cell *tuned) { return tuned->load.task == TASK_SAMPLE; }

static double share_of_time(const plan *all, int index, const rig *bench) {
    double total = 0;
    for (int k = index; k < all->count; k++)
        total += all->cells[k].weight;
    return rig_seconds_left(bench) * all->cells[index].weight / total;
}

/* What has been chosen so far for a solve of this kind. A generated one is held to its threads. */
static setup chosen_for(const plan *all, workload load) {
    setup merged = setup_unchanged();
    for (const cell *other = all->cells; other < all->cells + all->count; other++) {
        bool is_for_task = other->load.task == load.task ||
                           (other->load.task == TASK_SWEEPS && load.task == TASK_INNER);
        bool is_for_size = is_sample(other) || (load.entries >= other->first_entries &&
                                                load.entries <= other->last_entries);
        if (!is_for_task || !is_for_size || other->is_threshold ||
            other->load.precision != load.precision || other->load.threads != load.threads)
            continue;
        const int end = load.entries <= other->last_policy_entries ? KNOB_COUNT : KNOB_POLICY;
        for (int k = 0; k < end; k++)
            if (setup_sets(&other->chosen, k))
                merged.value[k] = other->chosen.value[k];
    }
    if (load.task != TASK_SAMPLE)
        merged.value[KNOB_PARALLEL_ENTRIES] = 0;
    return merged;
}

/* Returns whether the option changed. */
static bool turn_option(const plan *all, cell *tuned, const choices *tried, const rig *bench,
                        double seconds) {
    const int knob = tried->knob;
    race heat = {tuned->load, seconds, false, 1, {chosen_for(all, tuned->load)}};
    const double current = setup_over(tuned->start, &tuned->chosen).value[knob];
    for (int k = 0; k < tried->count; k++) {
        double value = tried->value[k];
        if (value == current || (knob == KNOB_ISA && !bench->has_isa((ibpuot_isa)value)))
            continue;
        heat.entrants[heat.count] = heat.entrants[0];
        heat.entrants[heat.count++].value[knob] = value;
    }
    decision made = race_run(bench, &heat);
    tuned->chosen.value[knob] = heat.entrants[made.winner].value[knob];
    tuned->is_complete &= made.is_decided;
    return made.winner != 0;
}

/* A change may move the best value of the others, so they are turned again while there is time. */
static void turn_options(const plan *all, cell *tuned, const rig *bench, double seconds) {
    const choices *const *options = options_of(tuned);
    int count = 1;
    while (options[count])
        count++;
    const double each = seconds / count;
    const rig share = rig_within(bench, seconds);
    for (int turn = 0, settled = 0; settled < count && turn < 3 * count; turn++) {
        if (turn >= count && rig_seconds_left(&share) <= 0)
            break;
        settled = turn_option(all, tuned, options[turn % count], bench, each) ? 1 : settled + 1;
    }
}

static void search_policy(const plan *all, cell *tuned, const rig *bench) {
    const setup base = chosen_for(all, tuned->load);
    const setup found = policy_search(bench, tuned, &base);
    for (int k = 0; k < KNOB_COUNT; k++)
        if (k != KNOB_PARALLEL_ENTRIES)
            tuned->chosen.value[k] = found.value[k];
}

/* The best of many noisy candidates looks better than it is, and may suit only the problems that
 * it was found on. So it must win again, on others, or else `before` is restored. */
static void confirm(const plan *all, cell *tuned, const setup *before, const rig *bench,
                    double seconds) {
    const setup found = tuned->chosen;
    race heat = {tuned->load, seconds, true, 2, {[1] = chosen_for(all, tuned->load)}};
    heat.load.first_problem = tuned->load.problems;
    heat.load.problems = tuned->held_back;
    tuned->chosen = *before;
    heat.entrants[0] = chosen_for(all, tuned->load);
    decision made = race_run(bench, &heat);
    tuned->gain = made.gain;
    tuned->saved = made.saved;
    tuned->gain_is_floor = made.gain_is_floor;
    tuned->is_complete &= made.is_decided;
    tuned->was_refuted = made.is_decided && made.winner == 0;
    if (made.winner != 0)
        tuned->chosen = found;
}

static bool differs(const setup *one, const setup *other) {
    for (int k = 0; k < KNOB_COUNT; k++)
        if (one->value[k] != other->value[k] && (setup_sets(one, k) || setup_sets(other, k)))
            return true;
    return false;
}

static bool is_outlandish(const choices *tried, double value) {
    int above = 0, below = 0;
    for (int k = 0; k < tried->count; k++) {
        above += tried->value[k] > value;
        below += tried->value[k] < value;
    }
    return above == tried->count || below == tried->count;
}

/* A starting value beyond all that are tried, which a smaller size has rejected, is not timed
 * again: on large problems that alone could take all of the time. */
static void inherit(const plan *all, cell *tuned, const choices *tried) {
    const int knob = tried->knob;
    const double start = tuned->start.value[knob];
    for (const cell *other = all->cells; other < tuned && is_outlandish(tried, start); other++)
        if (other->load.task == tuned->load.task && other->first_entries < tuned->first_entries &&
            other->start.value[knob] == start && setup_sets(&other->chosen, knob))
            tuned->chosen.value[knob] = other->chosen.value[knob];
}

static void tune_generated(const plan *all, cell *tuned, const rig *bench, double seconds) {
    const double confirming = seconds / 5;
    const rig searching = rig_within(bench, seconds - confirming);
    for (const choices *const *option = options_of(tuned); *option; option++)
        inherit(all, tuned, *option);
    const setup inherited = tuned->chosen;
    turn_options(all, tuned, bench, (seconds - confirming) / (tuned->is_exact ? 4 : 1));
    if (tuned->is_exact)
        search_policy(all, tuned, &searching);
    if (differs(&tuned->chosen, &inherited))
        confirm(all, tuned, &inherited, bench, confirming);
    tuned->gain_is_floor |= setup_count(&inherited, 0, KNOB_COUNT) > 0;
}

/* The time to keep for confirming: a few laps of the held-back problems, if that is not most. */
static double time_to_confirm(cell *tuned, const rig *bench, double seconds) {
    const double left = rig_seconds_left(bench);
    (void)rig_run(bench, tuned->load, &tuned->chosen, 0, seconds / 4);
    tuned->solve_seconds = left - rig_seconds_left(bench);
    const double wanted = 4 * fmax(tuned->held_back, 4) * tuned->solve_seconds;
    return fmin(fmax(wanted, seconds / 16), seconds / 3);
}

/* Threads for all of the sample's sizes, for none, or for its larger half. */
static choices thresholds_for(const sample_outline *sample, const cell *tuned) {
    const double start = tuned->start.value[KNOB_PARALLEL_ENTRIES];
    choices tried = {.knob = KNOB_PARALLEL_ENTRIES};
    if (start > (double)sample->least_entries)
        tried.value[tried.count++] = (double)tuned->first_entries;
    if (start <= (double)sample->most_entries)
        tried.value[tried.count++] = (double)tuned->last_entries + 1;
    if (sample->median_entries >= 2 * sample->least_entries)
        tried.value[tried.count++] = (double)sample->median_entries;
    return tried;
}

static bool uses_threads(const plan *all, const cell *tuned) {
    return setup_over(tuned->start, &tuned->chosen).value[KNOB_PARALLEL_ENTRIES] <=
           (double)all->sample.most_entries;
}

/* The cell for several threads starts from what the one for a single thread has found. */
static void tune_sample(const plan *all, cell *tuned, const rig *bench, double seconds) {
    const rig share = rig_within(bench, seconds);
    const bool is_parallel = tuned->load.threads > 1;
    /* A solve that is too small for threads takes the rules for one. */
    const bool was_serial = is_parallel && !uses_threads(all, tuned);
    const setup unchanged = setup_unchanged();
    const setup *before = was_serial ? &all->cells[0].chosen : &unchanged;
    tuned->chosen = all->cells[0].chosen;
    const double confirming = time_to_confirm(tuned, bench, seconds);
    const rig searching = rig_within(bench, rig_seconds_left(&share) - confirming);
    if (is_parallel) {
        const choices thresholds = thresholds_for(&all->sample, tuned);
        turn_option(all, tuned, &thresholds, &searching, seconds / 4);
    }
    if (!is_parallel || uses_threads(all, tuned)) {
        turn_options(all, tuned, &searching, seconds / (tuned->is_exact ? 8 : 1.5));
        if (tuned->is_exact)
            search_policy(all, tuned, &searching);
    }
    if (differs(&tuned->chosen, before))
        confirm(all, tuned, before, bench, fmax(confirming, rig_seconds_left(&share)));
    if (!differs(&tuned->chosen, before))
        tuned->chosen = unchanged;
}

/* Whether problems of this size should change sides: to one thread, or to several. */
static bool other_side_wins(const plan *all, cell *tuned, int64_t entries, bool is_parallel,
                            const rig *bench, double seconds) {
    workload parallel = tuned->load;
    parallel.entries = entries;
    workload serial = parallel;
    serial.threads = 1;
    race heat = {.load = parallel, .seconds = seconds, .count = 2};
    heat.entrants[!is_parallel] = chosen_for(all, parallel);
    heat.entrants[is_parallel] = chosen_for(all, serial);
    heat.entrants[is_parallel].value[KNOB_PARALLEL_ENTRIES] = 4 * (double)entries;
    decision made = race_run(bench, &heat);
    if (made.winner != 0) { /* it must win again, on other problems */
        heat.load.first_problem = tuned->load.problems;
        made = race_run(bench, &heat);
    }
    tuned->is_complete &= made.is_decided;
    tuned->gain = fmax(tuned->gain, made.gain);
    return made.winner != 0;
}

/* Halves or doubles the threshold for as long as that wins. Tiny problems are never worth a team,
 * and those above the highest would take too much memory to try. */
static void tune_threshold(const plan *all, cell *tuned, const rig *bench, double seconds) {
    const int64_t lowest = SMALL_ENTRIES, highest = (int64_t)16 * LARGE_ENTRIES;
    const double each = seconds / 4, start = tuned->start.value[KNOB_PARALLEL_ENTRIES];
    int64_t first = lowest;
    while ((double)first < start && first < 4 * (int64_t)LARGE_ENTRIES)
        first *= 2;
    int64_t threshold = first;
    while (threshold > lowest && other_side_wins(all, tuned, threshold / 2, false, bench, each))
        threshold /= 2;
    while (threshold >= first && (double)threshold >= start && threshold < highest &&
           other_side_wins(all, tuned, threshold, true, bench, each))
        threshold *= 2;
    if (threshold != first)
        tuned->chosen.value[KNOB_PARALLEL_ENTRIES] = (double)threshold;
}

void search_tune(plan *all, int index, const rig *bench) {
    cell *tuned = &all->cells[index];
    const double seconds = share_of_time(all, index, bench);
    tuned->is_complete = seconds > 0;
    if (seconds <= 0)
        return;
    tuned->start = bench->probe(bench->context, tuned->load);
    if (is_sample(tuned))
        tune_sample(all, tuned, bench, seconds);
    else if (tuned->is_threshold)
        tune_threshold(all, tuned, bench, seconds);
    else
        tune_generated(all, tuned, bench, seconds);
}
