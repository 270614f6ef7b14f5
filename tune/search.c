#include "search.h"

#include <math.h>
#include <string.h>

#include "contest.h"

enum { TINY, SMALL, MEDIUM, LARGE, CLASS_COUNT };

static const size_class classes[CLASS_COUNT] = {
    [TINY] = {"tiny", 0, (1 << 12) - 1, 1 << 9, 1},
    [SMALL] = {"small", 1 << 12, (1 << 16) - 1, 1 << 14, 1},
    [MEDIUM] = {"medium", 1 << 16, (1 << 20) - 1, 1 << 18, 4},
    [LARGE] = {"large", 1 << 20, INT64_MAX, 1 << 20, 12},
};

/* The values to try for a knob, the likeliest first. */
typedef struct choices {
    knob knob;
    int count;
    int64_t value[CONTEST_MAX_ENTRANTS - 1];
} choices;

#define CHOICES(knob, ...)                                                                         \
    {                                                                                              \
        knob, sizeof((int64_t[]){__VA_ARGS__}) / sizeof(int64_t), { __VA_ARGS__ }                  \
    }

static const choices isas =
    CHOICES(KNOB_ISA, IBPUOT_ISA_AVX512, IBPUOT_ISA_AVX2, IBPUOT_ISA_NEON, IBPUOT_ISA_SCALAR);
static const choices variants =
    CHOICES(KNOB_VARIANT, IBPUOT_VARIANT_STORED, IBPUOT_VARIANT_POWERED, IBPUOT_VARIANT_RECOMPUTED);
static const choices block_columns = CHOICES(KNOB_BLOCK_COLUMNS, 16384, 1024);
static const choices block_rows = CHOICES(KNOB_BLOCK_ROWS, 8, 4, 16, 32, 64);
static const choices inners = CHOICES(KNOB_INNER, 2, 1, 4, 8);
static const choices sparse_inners = CHOICES(KNOB_SPARSE_INNER, 8, 4, 16, 2, 32, 64);

/* For each task, the knobs in the order in which they are turned. */
static const choices *const knobs_of[TASK_COUNT][KNOB_COUNT] = {
    [TASK_EXACT] = {&sparse_inners, &isas},
    [TASK_SWEEPS] = {&block_columns, &block_rows, &variants, &isas},
    [TASK_INNER] = {&inners},
};

static void add_cells(search *all, const size_class *sizes, task what, int threads) {
    /* One thread, half and all: more counts would leave each too little time. */
    const int counts[] = {1, threads / 2, threads};
    int may_be_serial = sizes != NULL, may_be_parallel = sizes != &classes[TINY];
    int last_precision = task_has_precision(what) ? IBPUOT_F32 : IBPUOT_F64;
    for (int precision = IBPUOT_F64; precision <= last_precision; precision++)
        for (int k = 0, covered = 0; k < 3; k++) {
            if (counts[k] <= covered)
                continue;
            if (counts[k] == 1 ? may_be_serial : may_be_parallel)
                all->cells[all->count++] = (cell){
                    .sizes = sizes,
                    .load = {what, sizes ? sizes->measured_at : 0, precision, counts[k]},
                    .first_threads = covered + 1,
                    .last_threads = counts[k] == threads && threads > 1 ? 0 : counts[k],
                    .start = setup_unchanged(),
                    .chosen = setup_unchanged(),
                    .gain = 1,
                };
            covered = counts[k];
        }
}

/* The large class has no end, so more than a minute goes into larger problems. */
static void enlarge(search *all, double seconds) {
    const double most = 16;
    for (cell *each = all->cells; each < all->cells + all->count; each++)
        if (each->sizes == &classes[LARGE])
            each->load.entries *= (int64_t)fmin(fmax(seconds / 60, 1), most);
}

/* Cheap cells come first, so that the time they leave goes to the dear ones. */
void search_plan(search *all, int threads, double seconds) {
    all->count = 0;
    for (int size = TINY; size < CLASS_COUNT; size++) {
        if (size == LARGE) {
            add_cells(all, NULL, TASK_EXACT, threads);
            add_cells(all, NULL, TASK_SWEEPS, threads);
        }
        for (int what = 0; what < TASK_COUNT; what++)
            add_cells(all, &classes[size], what, threads);
    }
    enlarge(all, seconds);
}

int cell_is_changed(const cell *tuned) {
    const setup none = setup_unchanged();
    return memcmp(&tuned->chosen, &none, sizeof none) != 0;
}

static double weight_of(const cell *tuned) {
    return tuned->sizes ? tuned->sizes->weight : classes[MEDIUM].weight;
}

static double share_of_time(const search *all, int index, const rig *bench) {
    double total = 0;
    for (int k = index; k < all->count; k++)
        total += weight_of(&all->cells[k]);
    return bench->seconds_left(bench->context) * weight_of(&all->cells[index]) / total;
}

/* What has been chosen so far for a solve of this kind, held to the workload's threads. */
static setup chosen_for(const search *all, workload load) {
    setup merged = setup_unchanged();
    for (const cell *other = all->cells; other < all->cells + all->count; other++) {
        int applies = other->load.task == load.task ||
                      (other->load.task == TASK_SWEEPS && load.task == TASK_INNER);
        if (!applies || !other->sizes || load.entries < other->sizes->first ||
            load.entries > other->sizes->last || other->load.precision != load.precision ||
            other->load.threads != load.threads)
            continue;
        for (int k = 0; k < KNOB_COUNT; k++)
            if (other->chosen.value[k] != NOT_SET)
                merged.value[k] = other->chosen.value[k];
    }
    merged.value[KNOB_PARALLEL_ENTRIES] = 0;
    return merged;
}

static void note(cell *tuned, decision made) {
    tuned->gain *= made.gain;
    tuned->gain_is_floor |= made.gain_is_floor;
    tuned->is_complete &= made.is_decided;
}

static decision turn_knob(const search *all, cell *tuned, const choices *tried, const rig *bench,
                          double seconds) {
    knob which = tried->knob;
    contest race = {tuned->load, 1, {chosen_for(all, tuned->load)}, seconds};
    int is_set = tuned->chosen.value[which] != NOT_SET;
    int64_t current = is_set ? tuned->chosen.value[which] : tuned->start.value[which];
    for (int k = 0; k < tried->count; k++) {
        int64_t value = tried->value[k];
        if (value == current || (which == KNOB_ISA && !bench->has_isa((ibpuot_isa)value)))
            continue;
        race.entrants[race.count] = race.entrants[0];
        race.entrants[race.count++].value[which] = value;
    }
    decision made = contest_run(bench, &race);
    tuned->chosen.value[which] = race.entrants[made.winner].value[which];
    return made;
}

/* The best of several noisy entrants looks better than it is, so it must win again, afresh. */
static void confirm(const search *all, cell *tuned, setup inherited, const rig *bench,
                    double seconds) {
    setup winner = tuned->chosen;
    contest race = {tuned->load, 2, {[1] = chosen_for(all, tuned->load)}, seconds};
    tuned->chosen = inherited;
    race.entrants[0] = chosen_for(all, tuned->load);
    tuned->chosen = winner;
    decision made = contest_run(bench, &race);
    if (!made.is_decided)
        return;
    tuned->gain = made.gain;
    tuned->gain_is_floor = made.gain_is_floor;
    if (made.winner == 0)
        tuned->chosen = inherited;
}

static int is_outlandish(const choices *tried, int64_t value) {
    int above = 0, below = 0;
    for (int k = 0; k < tried->count; k++) {
        above += tried->value[k] > value;
        below += tried->value[k] < value;
    }
    return above == tried->count || below == tried->count;
}

/* A starting value beyond all that are tried, which an earlier cell has rejected, is not timed
 * again: on large problems that alone could take all of the time. Returns whether there was one. */
static int inherit(const search *all, cell *tuned, const choices *tried) {
    const knob which = tried->knob;
    const int64_t start = tuned->start.value[which];
    for (const cell *other = all->cells; other < tuned && is_outlandish(tried, start); other++)
        if (other->load.task == tuned->load.task && other->sizes != tuned->sizes &&
            other->start.value[which] == start && other->chosen.value[which] != NOT_SET)
            tuned->chosen.value[which] = other->chosen.value[which];
    return tuned->chosen.value[which] != NOT_SET;
}

/* Turns one knob at a time. A change may move the best value of the others, so they are turned
 * again while there is time. */
static void tune_knobs(const search *all, cell *tuned, const rig *bench, double seconds) {
    const choices *const *knobs = knobs_of[tuned->load.task];
    int count = 1;
    while (knobs[count])
        count++;

    const double each = seconds / (count + 1);
    const double left_at_end = bench->seconds_left(bench->context) - seconds;
    bench->probe(bench->context, tuned->load, &tuned->start);
    int inherits = 0;
    for (int k = 0; k < count; k++)
        inherits |= inherit(all, tuned, knobs[k]);
    const setup inherited = tuned->chosen;
    for (int turn = 0, settled = 0; settled < count && turn < 3 * count; turn++) {
        if (turn >= count && bench->seconds_left(bench->context) < left_at_end + each)
            break;
        decision made = turn_knob(all, tuned, knobs[turn % count], bench, each);
        note(tuned, made);
        settled = made.winner == 0 ? settled + 1 : 1;
    }
    /* Against a start too slow to wait for, there is too little doubt to run late for. */
    int is_late = bench->seconds_left(bench->context) < left_at_end + each;
    if (memcmp(&tuned->chosen, &inherited, sizeof inherited) != 0 &&
        !(tuned->gain_is_floor && is_late))
        confirm(all, tuned, inherited, bench, each);
    tuned->gain_is_floor |= inherits;
}

/* Whether problems of this size should change sides: to one thread, or to several. */
static int other_side_wins(const search *all, cell *tuned, int64_t entries, int is_parallel,
                           const rig *bench, double seconds) {
    workload parallel = tuned->load;
    parallel.entries = entries;
    workload serial = parallel;
    serial.threads = 1;
    contest race = {.load = parallel, .count = 2, .seconds = seconds};
    race.entrants[!is_parallel] = chosen_for(all, parallel);
    race.entrants[is_parallel] = chosen_for(all, serial);
    race.entrants[is_parallel].value[KNOB_PARALLEL_ENTRIES] = 4 * entries;
    decision made = contest_run(bench, &race);
    tuned->is_complete &= made.is_decided;
    if (made.gain > tuned->gain)
        tuned->gain = made.gain;
    return made.winner != 0;
}

/* Halves or doubles the threshold for as long as that wins. It does not move into the tiny
 * class, which is never worth a team, or into the large one, which always is. */
static void tune_threshold(const search *all, cell *tuned, const rig *bench, double seconds) {
    const int64_t lowest = classes[SMALL].first, highest = classes[LARGE].first;
    const double each = seconds / 3;
    workload load = tuned->load;
    setup unused;
    for (load.entries = classes[TINY].measured_at; load.entries <= classes[LARGE].measured_at;
         load.entries *= 2)
        if (bench->probe(bench->context, load, &unused) > 1)
            break;
    int64_t threshold = load.entries;
    while (threshold > lowest && other_side_wins(all, tuned, threshold / 2, 0, bench, each))
        threshold /= 2;
    while (threshold >= load.entries && threshold < highest &&
           other_side_wins(all, tuned, threshold, 1, bench, each))
        threshold *= 2;
    tuned->start.value[KNOB_PARALLEL_ENTRIES] = load.entries;
    if (threshold != load.entries)
        tuned->chosen.value[KNOB_PARALLEL_ENTRIES] = threshold;
}

void search_tune(search *all, int index, const rig *bench) {
    cell *tuned = &all->cells[index];
    double seconds = share_of_time(all, index, bench);
    tuned->is_complete = seconds > 0;
    if (seconds > 0)
        (tuned->sizes ? tune_knobs : tune_threshold)(all, tuned, bench, seconds);
}
