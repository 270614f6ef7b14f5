#include "tuner.h"

#include <stdlib.h>
#include <string.h>

#include "measure.h"
#include "report.h"
#include "runtime/error.h"
#include "search.h"

_Static_assert((int)TUNER_MOST_PROBLEMS <= (int)MOST_PROBLEMS, "a rig must hold a whole sample");

static void announce(const tuner_request *wanted, const plan *all, int index, double seconds_left) {
    const cell *next = &all->cells[index];
    char subject[64];
    if (wanted->sample)
        snprintf(subject, sizeof subject, "%d problems, on %s", wanted->sample_count,
                 next->load.threads > 1 ? "all threads" : "one thread");
    else if (next->is_threshold)
        snprintf(subject, sizeof subject, "when threads pay");
    else
        snprintf(subject, sizeof subject, "%s problems", next->size_name);
    if (wanted->on_step)
        wanted->on_step(wanted->user, index, all->count, subject, seconds_left);
}

static void search_all(const tuner_request *wanted, measurer *state, plan *all) {
    const rig bench = measure_begin(state, wanted);
    if (state->error.code != IBPUOT_OK)
        return;
    if (wanted->sample)
        plan_for_sample(all, state->outline, wanted->threads);
    else
        plan_for_machine(all, wanted->threads, wanted->seconds);
    for (int k = 0; k < all->count && rig_seconds_left(&bench) > 0; k++) {
        announce(wanted, all, k, rig_seconds_left(&bench));
        search_tune(all, k, &bench);
    }
    all->seconds = wanted->seconds - rig_seconds_left(&bench);
}

static ibpuot_code out_of_memory(tuner_result *result) {
    return FAIL(&result->error, IBPUOT_ERROR_MEMORY, "out of memory for the tuner");
}

/* A profile that would not load must not replace one that does. */
static ibpuot_code write_texts(const tuner_request *wanted, const plan *all, tuner_result *result) {
    result->profile = report_profile(all, wanted->start);
    result->report = report_table(all);
    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_code code =
        result->profile && result->report && options
            ? ibpuot_options_set_profile(options, result->profile, NULL, &result->error)
            : out_of_memory(result);
    ibpuot_options_destroy(options);
    for (int k = 0; k < all->count; k++)
        result->has_new_rules |= cell_is_changed(&all->cells[k]);
    if (wanted->sample && cell_is_changed(&all->cells[0]))
        result->gain = all->cells[0].gain;
    return code;
}

bool tuner_run(const tuner_request *wanted, tuner_result *result) {
    *result = (tuner_result){.gain = 1, .faulty_problem = -1};
    measurer *state = calloc(1, sizeof *state);
    plan *all = calloc(1, sizeof *all);
    if (state && all) {
        search_all(wanted, state, all);
        measure_end(state);
        result->error = state->error;
        result->faulty_problem = state->faulty_problem;
        result->wrong_answers = state->wrong_answers;
        if (result->error.code == IBPUOT_OK)
            result->error.code = write_texts(wanted, all, result);
    } else {
        out_of_memory(result);
    }
    free(state);
    free(all);
    return result->error.code == IBPUOT_OK;
}

void tuner_release(tuner_result *result) {
    free(result->profile);
    free(result->report);
    result->profile = result->report = NULL;
}
