#include "plan.h"

#include "family.h"

typedef struct size_class {
    const char *name;
    int64_t first, last; /* the n m that it covers */
    int64_t measured_at;
    double weight;
} size_class;

enum { TINY, SMALL, MEDIUM, LARGE, CLASS_COUNT };

static const size_class classes[CLASS_COUNT] = {
    [TINY] = {"tiny", 0, SMALL_ENTRIES - 1, 1 << 9, 1},
    [SMALL] = {"small", SMALL_ENTRIES, (1 << 16) - 1, 1 << 14, 1},
    [MEDIUM] = {"medium", 1 << 16, LARGE_ENTRIES - 1, 1 << 18, 4},
    [LARGE] = {"large", LARGE_ENTRIES, INT64_MAX, LARGE_ENTRIES, 12},
};
static const size_class any_size = {"any", 0, INT64_MAX, LARGE_ENTRIES, 4};

static cell *add_cell(plan *all, cell next) {
    next.start = next.chosen = setup_unchanged();
    next.gain = 1;
    all->cells[all->count] = next;
    return &all->cells[all->count++];
}

/* The large class has no end, so more than a minute goes into larger problems. */
static cell generated_cell(const size_class *sizes, task_kind task, double seconds) {
    static const char *const methods[TASK_COUNT] = {[TASK_EXACT] = "auto",
                                                    [TASK_SWEEPS] = "ibpuot,aibpuot,scaling,mm",
                                                    [TASK_INNER] = "ibpuot"};
    const bool has_policy = task == TASK_EXACT && sizes != &any_size;
    const int problems = (has_policy ? 2 : 1) * FAMILY_KINDS;
    int64_t entries = sizes->measured_at;
    if (sizes == &classes[LARGE])
        entries *= (int64_t)fmin(fmax(seconds / 60, 1), has_policy ? 4 : 8);
    return (cell){.size_name = sizes->name,
                  .methods = methods[task],
                  .is_exact = task == TASK_EXACT,
                  .is_threshold = sizes == &any_size,
                  .first_entries = sizes->first,
                  .last_entries = sizes->last,
                  .last_policy_entries = sizes->last < INT64_MAX ? sizes->last : 4 * entries - 1,
                  .weight = sizes->weight * (has_policy ? 3 : 1),
                  .load = {.task = task, .entries = entries, .problems = problems},
                  .held_back = problems};
}

static void add_generated(plan *all, const size_class *sizes, task_kind task, int threads,
                          double seconds) {
    /* One thread, half and all: more counts would leave each too little time. */
    const int counts[] = {1, threads / 2, threads};
    const bool may_be_serial = sizes != &any_size, may_be_parallel = sizes != &classes[TINY];
    const int last_precision = task == TASK_EXACT ? IBPUOT_F64 : IBPUOT_F32;
    for (int precision = IBPUOT_F64; precision <= last_precision; precision++)
        for (int k = 0, covered = 0; k < 3; k++) {
            if (counts[k] <= covered)
                continue;
            if (counts[k] == 1 ? may_be_serial : may_be_parallel) {
                cell *added = add_cell(all, generated_cell(sizes, task, seconds));
                added->load.precision = (ibpuot_type)precision;
                added->load.threads = counts[k];
                added->first_threads = covered + 1;
                added->last_threads = counts[k] == threads && threads > 1 ? 0 : counts[k];
            }
            covered = counts[k];
        }
}

/* Cheap cells come first, so that the time they leave goes to the dear ones. */
void plan_for_machine(plan *all, int threads, double seconds) {
    all->sample = (sample_outline){0};
    all->count = 0;
    for (int size = TINY; size < CLASS_COUNT; size++) {
        if (size == LARGE) {
            add_generated(all, &any_size, TASK_EXACT, threads, seconds);
            add_generated(all, &any_size, TASK_SWEEPS, threads, seconds);
        }
        for (task_kind task = TASK_EXACT; task <= TASK_INNER; task++)
            add_generated(all, &classes[size], task, threads, seconds);
    }
}

/* A batch gives most problems one thread each, and a single solve may take all. */
void plan_for_sample(plan *all, sample_outline sample, int threads) {
    all->sample = sample;
    all->count = 0;
    const int held_back = (2 * sample.count + 2) / 5;
    cell next = {.size_name = "sample",
                 .methods = ibpuot_method_name(sample.method),
                 .is_exact =
                     sample.method == IBPUOT_METHOD_AUTO && 2 * sample.with_reg <= sample.count,
                 .is_blurred = 2 * sample.with_reg > sample.count,
                 .first_entries = sample.least_entries / 2,
                 .last_entries = 2 * sample.most_entries,
                 .last_policy_entries = 2 * sample.most_entries,
                 .first_threads = 1,
                 .last_threads = 1,
                 .weight = 1,
                 .load = {TASK_SAMPLE, 0, sample.precision, 1, 0, sample.count - held_back},
                 .held_back = held_back};
    add_cell(all, next);
    if (threads == 1)
        return;
    next.first_threads = 2;
    next.last_threads = 0;
    next.weight = sample.median_entries < LARGE_ENTRIES ? 0.1 : 0.5;
    next.load.threads = threads;
    add_cell(all, next);
}
