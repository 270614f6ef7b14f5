#include "cli/tune_sample.h"

#include "chance.h"
#include "cli/batch/feed.h"
#include "cli/command.h"

/* The sample ends where its costs or points exceed this many numbers, if it has a few problems. */
static const double MOST_NUMBERS = 1 << 27;
enum { A_FEW = 5 };

static void exchange(task *one, task *other) {
    const task held = *one;
    *one = *other;
    *other = held;
}

/* Reservoir sampling, since a pipe's length is not known: each problem has the same chance. */
static bool draw_tasks(tune_sample *sample, feed *input, failure *why) {
    task next = {0};
    uint64_t random = 0;
    read_outcome outcome = READ_ONE;
    while (outcome != READ_END && outcome != READ_FAILED && !command_interrupted()) {
        outcome = feed_take(input, &next, true, why);
        if (outcome != READ_ONE)
            continue;
        int64_t place = sample->count < TUNER_MOST_PROBLEMS ? sample->count++
                                                            : chance_below(&random, next.index + 1);
        if (place < TUNER_MOST_PROBLEMS)
            exchange(&sample->tasks[place], &next);
    }
    task_release(&next);
    return outcome != READ_FAILED;
}

static bool failed_at(const tune_sample *sample, int place, failure *why) {
    const task *item = &sample->tasks[place];
    if (sample->setup.manifest)
        return FAILED_IN(why, "%s, line %lld", input_name(sample->setup.manifest),
                         (long long)item->line_number);
    return FAILED_IN(why, "problem %lld", (long long)item->index);
}

static double numbers_in(const ibpuot_problem *problem) {
    const double n = (double)problem->n, m = (double)problem->m;
    if (problem->sparse_cost.start)
        return 2 * (double)problem->sparse_cost.start[problem->n];
    return problem->cost.data ? n * m : (n + m) * (double)(1 + problem->dim);
}

static bool load_problems(tune_sample *sample, failure *why) {
    double numbers = 0;
    int loaded = 0;
    for (; loaded < sample->count && (loaded < A_FEW || numbers < MOST_NUMBERS) &&
           !command_interrupted();
         loaded++) {
        loader *slot = &sample->slots[loaded];
        if (!loader_load(slot, &sample->setup, &sample->tasks[loaded], why))
            return failed_at(sample, loaded, why);
        const ibpuot_options *own = slot->own.options;
        sample->problems[loaded] =
            (tuner_problem){slot->loaded.problem, own ? own : sample->setup.defaults.options};
        numbers += numbers_in(&slot->loaded.problem);
    }
    sample->count = loaded;
    return true;
}

bool tune_sample_open(tune_sample *sample, int argc, char **argv, failure *why) {
    if (!setup_open(&sample->setup, argc, argv, why))
        return false;
    feed input;
    bool ok = feed_open(&input, sample->setup.manifest, sample->setup.count, why) &&
              draw_tasks(sample, &input, why);
    feed_close(&input);
    return ok && load_problems(sample, why);
}

void tune_sample_close(tune_sample *sample) {
    for (int k = 0; k < TUNER_MOST_PROBLEMS; k++) {
        loader_release(&sample->slots[k]);
        task_release(&sample->tasks[k]);
    }
    setup_close(&sample->setup);
}

bool tune_sample_explain(const tune_sample *sample, int place, const ibpuot_error *error,
                         failure *why) {
    loader_explain(&sample->slots[place], error, why);
    return failed_at(sample, place, why);
}
