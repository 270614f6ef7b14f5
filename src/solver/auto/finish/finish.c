#include "solver/auto/finish/finish.h"

#include <float.h>
#include <string.h>

#include "solver/auto/finish/stages.h"
#include "solver/progress.h"

static const double least_progress = 0.999; /* as a factor */

static void reset_radius(finisher *state) {
    const level *at = state->at;
    state->radius = fmin(at->policy->radius_growth * at->beta * at->unit, level_leeway(at));
    state->balance = (balance_report){.is_held = 1};
}

static void reset_limit(finisher *state) {
    const level *at = state->at;
    const double units =
        level_is_graded(at) ? pow(at->policy->stage_ratio, 2) : at->policy->first_limit;
    state->radius_limit = fmin(units * at->unit, at->cost_cap);
    state->limit_growth = at->policy->radius_growth;
}

finisher finish_begin(forest *trees, level *at, working_set *set, guess origin) {
    finisher state = {.at = at, .trees = trees, .set = set, .origin = origin};
    state.wanted_gap = at->work->settings.tol / 2; /* the other half is the estimate's error */
    reset_limit(&state);
    return state;
}

int finish_start(finisher *state) {
    job *work = state->at->work;
    progress_set_phase(work, "finish");
    reset_radius(state);
    if (!progress_is_abandoned(work, 0))
        forest_start(state->trees, state->at, state->set, state->radius);
    return !work->is_abandoned;
}

/* Moves this small change the marginals by less than their rounding error. */
static int is_negligible(const level *at, double moved) {
    return moved * level_elasticity(at) < 1e-13;
}

int finish_is_long(const finisher *state) {
    const double rounds_for_a_pass = 8;
    const level *at = state->at;
    const double passes = fmax(state->passes, (double)state->all_rounds / rounds_for_a_pass);
    return at->is_finest && at->nodes * fmax(passes, 1) >= at->policy->long_solve_nodes;
}

/* The last rounds take as long as the first, and change the gap the least. */
static int is_near_enough(const finisher *state) {
    return finish_is_long(state) && !forest_has_rigid_edges(state->trees) &&
           !state->balance.is_held && !state->balance.is_rough &&
           forest_imbalance(state->trees) <
               state->wanted_gap * fabs(forest_plan_cost(state->trees));
}

static int64_t round_budget(const finisher *state) {
    const level *at = state->at;
    const double share = at->policy->round_share;
    return (
        int64_t)((share * at->nodes / sqrt(level_size_factor(at)) + at->policy->coarsest_points) *
                 (1 + share * state->rounds));
}

/* Pivots on a list of the nearly tight edges, which is wider while trees are held far out. If the
 * round may end the pass, it goes on until a fresh list holds no violated edge either. */
static pivot_report pivot_round(finisher *state, int needs_list) {
    const level *at = state->at;
    const int is_held = state->balance.is_held;
    const int widens = is_held && state->radius < state->radius_limit;
    const int64_t budget = round_budget(state);
    pivot_report total = {0};
    /* A stage's unit is not that of the spreads. */
    const double reach = is_held && !level_is_graded(at) ? state->radius / at->unit : 0;
    double share =
        at->policy->candidate_share * fmax((1 + is_held) / sqrt(level_size_factor(at)), reach);
    for (int is_fresh = needs_list || is_held;; is_fresh = 1) {
        if (is_fresh && !stages_keep_list(state)) {
            forest_list_candidates(state->trees, state->set, share);
            share *= 2;
        }
        pivot_report last = forest_pivot_candidates(state->trees, budget - total.pivots);
        total.pivots += last.pivots;
        total.moved += last.moved;
        total.is_optimal = last.is_optimal && is_fresh && (last.pivots == 0 || widens);
        if (total.is_optimal || !last.is_optimal ||
            !(is_held || is_negligible(at, total.moved) || is_near_enough(state)) ||
            progress_is_abandoned(at->work, 0))
            return total;
    }
}

/* Takes note of a round's pivots, and returns whether a scan is due. */
static int ends_pass(finisher *state, pivot_report report) {
    enum { MOST_QUIET_ROUNDS = 3 }; /* which only rounding errors keep from ending */
    const double retry_share = 0.25;
    int is_held = state->balance.is_held;
    if (state->rounds++ == 0 || is_held)
        state->least_moved = INFINITY;
    state->pivots += report.pivots;
    state->all_rounds++;
    state->trees->is_strict = report.moved > least_progress * state->least_moved;
    state->least_moved = is_held ? INFINITY : fmin(state->least_moved, report.moved);

    int is_quiet = report.is_optimal && !is_held && is_negligible(state->at, report.moved);
    state->quiet_rounds = is_quiet ? state->quiet_rounds + 1 : 0;
    state->is_optimal_on_set = is_quiet && ((report.pivots == 0 && !state->balance.is_rough) ||
                                            state->quiet_rounds > MOST_QUIET_ROUNDS);
    const int tries_proof = report.is_optimal && is_near_enough(state);
    if (tries_proof)
        state->wanted_gap *= retry_share;
    return state->is_optimal_on_set || tries_proof ||
           state->rounds >= state->at->policy->pass_rounds ||
           (is_held && report.is_optimal && state->radius >= state->radius_limit);
}

/* Under a small lambda even a large excess is taken up within a unit. */
static int has_far_to_go(const finisher *state) {
    enum { WATCHED_ROUNDS = 3 };
    const level *at = state->at;
    if (state->origin < GUESS_WARM || state->passes > 0 || state->rounds > WATCHED_ROUNDS)
        return 0;
    return forest_excess(state->trees) / at->mass >
           fmax(at->policy->warm_excess / (1 + state->rounds), level_elasticity(at) * at->unit);
}

int finish_should_start_cold(const finisher *state) {
    const level *at = state->at;
    return state->origin >= GUESS_WARM && !state->is_optimal_on_set && !at->work->is_stopped &&
           level_has_coarser(at) &&
           ((double)state->pivots > at->policy->restart_pivots * at->nodes ||
            state->passes > at->policy->renewals || has_far_to_go(state));
}

static int may_go_on(finisher *state, int64_t rounds) {
    const level *at = state->at;
    int64_t check_every = at->is_finest ? at->work->settings.check_every : 0;
    return (check_every == 0 || rounds < check_every) && !state->balance.overflows &&
           !finish_should_start_cold(state) && !progress_should_stop(at->work);
}

/* The radius grows while it holds a tree, so a pass soon has balances that hold none. Those move
 * only as much mass as the thinnest edge on the way has, and pivots carry an excess much further.
 * So a pass that goes on is crawling. Its radius shrinks until it binds, and also whenever the
 * pivots have run out, or have undone what the last balance gained. */
static void steer_radius(finisher *state, pivot_report report) {
    const policy *numbers = state->at->policy;
    forest *trees = state->trees;
    const double growth = numbers->radius_growth, radius = state->radius,
                 least = fmin(radius, numbers->candidate_share * trees->unit / (growth * growth));
    trees->is_crawling = state->rounds >= numbers->crawling_rounds;
    const int may_shrink = trees->is_crawling && report.pivots > 0;
    if (!state->balance.is_held)
        state->radius =
            may_shrink && !level_is_balanced(state->at) ? fmax(radius / growth, least) : radius;
    else if (may_shrink &&
             (!report.is_optimal ||
              forest_imbalance(trees) > numbers->undone_share * forest_excess(trees) * radius))
        state->radius = fmax(radius / sqrt(growth), least);
    else if (report.is_optimal)
        state->radius = fmin(growth * radius, state->radius_limit);
}

void finish_optimise(finisher *state) {
    forest *trees = state->trees;
    level *at = state->at;
    progress_set_phase(at->work, "finish");
    state->is_optimal_on_set = 0;
    state->needs_list = 1;
    trees->candidate_count = 0; /* a merge has taken their memory */
    stages_resume(state);
    double moved = 0; /* since the candidates were listed */
    for (int64_t rounds = 0; may_go_on(state, rounds); rounds++) {
        int is_stale = state->needs_list || moved > trees->unit;
        state->needs_list = 0;
        pivot_report report = pivot_round(state, is_stale);
        moved = (is_stale ? 0 : moved) + report.moved;
        at->work->iterations += at->is_finest;
        if (!at->work->is_abandoned && stages_advance(state, report))
            continue;
        if (ends_pass(state, report) || at->work->is_abandoned) {
            state->passes++;
            /* The last pivots got no balance, so the next round cannot be taken for the optimum. */
            state->balance.is_rough |= !state->is_optimal_on_set;
            state->rounds = state->quiet_rounds = trees->is_strict = trees->is_crawling = 0;
            break;
        }
        steer_radius(state, report);
        const double *clearances =
            state->balance.is_held && report.is_optimal && !level_is_graded(at)
                ? forest_find_clearances(trees, state->set,
                                         fmax(state->radius_limit - state->radius, 0))
                : NULL;
        state->balance = forest_balance(trees, state->radius, clearances);
    }
    forest_arrange(trees);
    forest_write_potentials(trees, at);
}

/* Trees were held back, and no pair is in their way. */
static finish_outcome widen_radius(finisher *state) {
    const int most_slight_shortages = state->trees->holds_heavy_trees ? 64 : 4;
    const double widest = 1e307, fastest_growth = 1e30;
    if (!level_is_balanced(state->at)) {
        state->radius = state->radius_limit;
        state->radius_limit = fmin(state->radius_limit * state->limit_growth, widest);
        state->limit_growth = fmin(state->limit_growth * state->limit_growth, fastest_growth);
        return FINISH_GOING;
    }
    for (int sign = 1; sign >= -1; sign -= 2) {
        shortage found = state->confined = find_shortage(state->trees, state->set, sign);
        int is_slight = shortage_is_slight(state->at, found);
        /* Light trees can pass the rounding errors of heavy ones back and forth without end. */
        if (found.exit_slack < INFINITY &&
            !(is_slight && state->slight_shortages++ >= most_slight_shortages)) {
            state->radius = fmax(state->radius, found.exit_slack / 2);
            state->radius_limit = 2 * state->radius;
            return FINISH_GOING;
        }
        if (!is_slight)
            return FINISH_INFEASIBLE;
    }
    return FINISH_OPTIMAL;
}

finish_outcome finish_check(finisher *state) {
    const level *at = state->at;
    if (state->balance.overflows)
        return FINISH_OVERFLOW;
    if (working_set_is_nearly_full(state->set, at))
        forest_write_merits(state->trees, state->set, at->threads);
    const int64_t violated = working_set_extend(state->set, at, state->trees->tolerance);
    /* If no row had to be read, all that can be violated is a forest's edge, by its rounding. */
    const int is_complete = violated == 0 || state->set->prices.listed_count == 0;
    if (is_complete && state->is_optimal_on_set && !at->work->is_abandoned)
        return FINISH_OPTIMAL;
    if (!state->balance.is_held || state->rounds > 0 || at->work->is_stopped)
        return FINISH_GOING;
    if (violated == 0)
        return widen_radius(state);
    /* While each scan's pairs take up some excess, a radius beyond all paths would only cost the
     * heights their digits. */
    const double excess = forest_excess(state->trees);
    if (state->radius_limit < at->width * at->nodes ||
        !(excess < least_progress * state->scanned_excess))
        state->radius_limit *= at->policy->radius_growth;
    state->scanned_excess = excess;
    return FINISH_GOING;
}

int finish_tighten(finisher *state) {
    const level *at = state->at;
    if (forest_leniency(state->trees) == 1 && !memchr(at->is_tied, 1, (size_t)at->nodes))
        return 0;
    memset(at->is_tied, 0, (size_t)at->nodes);
    state->trees->noise_pivots = -1;
    forest_update_tolerance(state->trees);
    return 1;
}

int finish_rebase(finisher *state, double plan_cost) {
    level *at = state->at;
    /* The heights follow the plan's own costs, so a much cheaper plan deserves new tries. */
    if (plan_cost < state->rebased_cost / 2)
        state->rebases = 0;
    enum { EACH_TREE, WHOLE, LIGHT_TREES_MOVE, WHOLE_AGAIN, NOTHING_LEFT };
    const int attempt = state->rebases++;
    if (attempt >= NOTHING_LEFT)
        return 0;
    state->rebased_cost = attempt == EACH_TREE ? plan_cost : state->rebased_cost;
    state->trees->holds_heavy_trees = attempt >= LIGHT_TREES_MOVE;
    if (attempt == WHOLE || attempt == WHOLE_AGAIN)
        forest_rebase_whole(state->trees); /* pivots since then may have moved a heavy tree */
    else
        forest_rebase_trees(state->trees, 4 * DBL_EPSILON * at->mass);
    state->slight_shortages = 0;
    /* The unit may come from pairs that are as good as forbidden; the plan's own costs do not. */
    if (plan_cost / at->mass > SMALLEST_UNIT && plan_cost / at->mass < at->unit)
        at->unit = plan_cost / at->mass;
    state->trees->unit = fmin(state->trees->unit, at->unit);
    reset_radius(state);
    reset_limit(state);
    return 1;
}
