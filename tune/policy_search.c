/* A pass lists a few moves for each number, and narrows them down by successive halving (Karnin
 * et al., 2013): after each experiment it makes the moves that surely gain, and drops the less
 * promising half of the rest. The next pass starts from there, with other steps. */
#include "policy_search.h"

#include <stdlib.h>
#include <string.h>

#include "chance.h"
#include "experiment.h"

enum { STAGES = 5, MOST_PASSES = 8, FEWEST_TRIALS_PER_STAGE = 20, AMPLE_TRIALS = 150 * STAGES };

/* Some of the first moves are ruinous, so fewer are made at once. */
enum { FIRST_AT_ONCE = 10, LATER_AT_ONCE = 14, TRIALS_PER_FIRST_MOVE = 5 };

/* In standard errors. The last stage is a move's last chance, and pruning may yet undo it. */
static const double SURE = 3, LIKELY = 2;
static const double LEAST_EFFECT = 0.005; /* on the log of the time */
static const double PRUNING_SHARE = 0.12; /* of the time */

/* Where the time does not suffice for all numbers, these are tried. Any that the policy does not
 * have are passed over. */
static bool is_leading(int knob) {
    static const char *const names[] = {
        "small_path_pairs", "tree_pairs",  "coarsest_points", "group_size",      "source_picks",
        "outer_steps",      "first_inner", "later_inner",     "first_beta",      "renewals",
        "cooling",          "round_share", "candidate_share", "newton_stiffness"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++)
        if (strcmp(knob_name(knob), names[k]) == 0)
            return true;
    return false;
}

static double value_in_use(const experiment *study, const setup *start, int knob) {
    return (setup_sets(&study->base, knob) ? &study->base : start)->value[knob];
}

static void add_moves(experiment *study, const setup *start, int knob, int pass) {
    static const double steps[][2] = {{2, 8}, {1.5, 4}, {2.5, 32}};
    const double *step = steps[pass % 3], now = value_in_use(study, start, knob);
    const double values[MOVES_PER_KNOB] = {
        knob_step(knob, now, 1 / step[0]),
        knob_step(knob, now, step[0]),
        knob_step(knob, now, 1 / step[1]),
        knob_step(knob, now, step[1]),
        policy_names[knob - KNOB_POLICY].lowest == 0 ? 0 : now, /* which often means "never" */
        built_in_policy.number[knob - KNOB_POLICY],
    };
    for (int k = 0; k < MOVES_PER_KNOB; k++) {
        bool is_new = values[k] != now;
        for (int earlier = 0; earlier < k; earlier++)
            is_new = is_new && values[earlier] != values[k];
        if (is_new)
            study->moves[study->count++] = (move){.knob = knob, .value = values[k]};
    }
}

static void list_moves(experiment *study, const setup *start, int pass, double stage_trials) {
    const double most = stage_trials * FIRST_AT_ONCE / TRIALS_PER_FIRST_MOVE;
    int order[POLICY_COUNT];
    chance_shuffle(&study->random, order, POLICY_COUNT);
    study->count = 0;
    for (int leads = 1; leads >= 0; leads--)
        for (int k = 0; k < POLICY_COUNT && study->count < most; k++)
            if (is_leading(KNOB_POLICY + order[k]) == leads)
                add_moves(study, start, KNOB_POLICY + order[k], pass);
}

/* The effect that a move may yet turn out to have. */
static double promise(const move *tried) { return tried->effect - move_error(tried); }

static int by_promise(const void *first, const void *second) {
    return (promise(first) > promise(second)) - (promise(first) < promise(second));
}

static bool gains(const move *tried, double errors) {
    return tried->effect < -LEAST_EFFECT && tried->effect < -errors * move_error(tried);
}

/* Returns the number of moves made. */
static int halve(experiment *study, double errors) {
    setup made = setup_unchanged();
    qsort(study->moves, (size_t)study->count, sizeof(move), by_promise);
    for (const move *each = study->moves; each < study->moves + study->count; each++)
        if (gains(each, errors) && !setup_sets(&made, each->knob))
            made.value[each->knob] = each->value;
    int kept = 0;
    for (int k = 0; k < study->count && 2 * kept < study->count; k++)
        if (!setup_sets(&made, study->moves[k].knob) && promise(&study->moves[k]) < 0)
            study->moves[kept++] = study->moves[k];
    study->count = kept;
    study->base = setup_over(study->base, &made);
    return setup_count(&made, 0, KNOB_COUNT);
}

static int run_pass(experiment *study, const rig *bench, int stages) {
    int made = 0;
    for (int stage = 0; stage < stages; stage++) {
        const rig share = rig_within(bench, rig_seconds_left(bench) / (stages - stage));
        experiment_run(study, &share, stage == 0 ? FIRST_AT_ONCE : LATER_AT_ONCE);
        made += halve(study, stage + 1 < stages ? SURE : LIKELY);
    }
    return made;
}

/* Among hundreds of moves a few look good by chance, and a later change may make an earlier one
 * idle. So changes are taken back, a few at a time, and each stays only if that loses time. */
static void prune(experiment *study, const setup *start, const rig *bench) {
    study->count = 0;
    for (int knob = 0; knob < KNOB_COUNT; knob++)
        if (knob != KNOB_PARALLEL_ENTRIES && value_in_use(study, start, knob) != start->value[knob])
            study->moves[study->count++] = (move){.knob = knob, .value = start->value[knob]};
        else if (knob != KNOB_PARALLEL_ENTRIES)
            study->base.value[knob] = NAN;
    experiment_run(study, bench, 1 + study->count / 4);
    for (const move *back = study->moves; back < study->moves + study->count; back++)
        if (back->precision > 0 && back->effect < fmax(LEAST_EFFECT, 1.5 * move_error(back)))
            study->base.value[back->knob] = NAN;
}

/* Times the base on as many problems as a small part of the time allows, and keeps to those.
 * Returns what a trial takes by the rig's clock, or infinity if there is no problem to try. */
static double time_base(experiment *study, const rig *bench) {
    const rig share = rig_within(bench, rig_seconds_left(bench) / (4 * STAGES));
    const double left = rig_seconds_left(&share);
    double spent = 0;
    int count = 0;
    for (; count < study->load.problems; count++) {
        study->usual_seconds[count] = rig_run(&share, study->load, &study->base, count, INFINITY);
        if (isinf(study->usual_seconds[count]))
            break;
        spent = left - rig_seconds_left(&share);
    }
    study->load.problems = count;
    return count > 0 ? spent / count : INFINITY;
}

/* A pass gets about a quarter of the time, beside the options, the threads and the confirming. */
double policy_search_seconds(double solve_seconds) {
    return 4 * STAGES * FEWEST_TRIALS_PER_STAGE * solve_seconds;
}

setup policy_search(const rig *bench, cell *tuned, const setup *chosen) {
    const setup *start = &tuned->start;
    experiment study = {.load = tuned->load, .base = *chosen};
    const rig passes = rig_within(bench, (1 - PRUNING_SHARE) * rig_seconds_left(bench));
    bool has_whole_pass = false;
    int pass = 0;
    for (int idle = 0; pass < MOST_PASSES && idle < 3; pass++) {
        experiment next = study;
        next.load = tuned->load;
        const double each = time_base(&next, &passes), trials = rig_seconds_left(&passes) / each;
        if (pass == 0 && isfinite(each))
            tuned->solve_seconds = fmax(tuned->solve_seconds, each);
        /* A generated cell leaves its time to later ones. A sample has no better use for it than a
         * pass of fewer stages. */
        const int stages = (int)fmin(fmax(trials / FEWEST_TRIALS_PER_STAGE, 0), STAGES);
        if (stages < (pass == 0 && tuned->load.task == TASK_SAMPLE ? 1 : STAGES))
            break;
        has_whole_pass |= stages == STAGES;
        study = next;
        const double parts = fmin(fmax(floor(trials / AMPLE_TRIALS), 1), 3);
        const rig share = rig_within(&passes, rig_seconds_left(&passes) / parts);
        list_moves(&study, start, pass, trials / parts / stages);
        idle = run_pass(&study, &share, stages) > 0 ? 0 : idle + 1;
    }
    tuned->is_complete &= has_whole_pass;
    const double left = rig_seconds_left(bench);
    if (pass > 0)
        prune(&study, start, bench);
    if (pass > 0 && rig_seconds_left(bench) > left / 2)
        prune(&study, start, bench);
    return study.base;
}
