#include "solver/auto/relax/relax.h"

#include "solver/auto/equilibrium/equilibrium.h"
#include "solver/auto/relax/refresh.h"
#include "solver/auto/select/lower.h"
#include "solver/auto/select/select.h"
#include "solver/auto/select/spread.h"
#include "solver/auto/verify/best.h"
#include "solver/progress.h"

static double share_tied(const level *at) {
    double count = 0;
    for (int32_t source = 0; source < at->sources; source++)
        count += at->is_tied[source];
    return count / at->sources;
}

/* All betas here are shares of a spread. A small graded level has so few nodes on each scale that
 * its spreads take in the next coarser one. */
static double cold_first_beta(const level *at) {
    const int is_overrated = at->is_finest && level_is_graded(at) && !level_is_large(at);
    return at->policy->first_beta / (is_overrated ? sqrt(at->policy->cooling) : 1);
}

/* A coarse level needs one halving less, and one that is only relaxed need be no sharper than the
 * next will start. Noise takes longer to tell ties apart. */
static double last_beta(const level *at) {
    const policy *numbers = at->policy;
    if (level_is_only_relaxed(at))
        return numbers->first_beta / sqrt(numbers->cooling);
    const double halvings =
        numbers->outer_steps - 2 + at->is_finest + floor(log2(level_size_factor(at)));
    return cold_first_beta(at) * exp2(-halvings) /
           (share_tied(at) > numbers->crowded_share ? numbers->cooling : 1);
}

static double beta_of(const proximal_run *run) {
    const relaxation *state = &run->state;
    return state->first_beta / state->tau * state->unit / state->at->unit;
}

/* Whether another halving would bring the run's beta nearer to this one. */
static int is_above(const proximal_run *run, double beta) { return beta_of(run) > sqrt(2) * beta; }

static int may_go_on(job *work) { return !progress_should_stop(work) && !work->is_abandoned; }

/* A missing pair costs ever more pivots as the trees grow, so a large level may lack ever fewer. */
static double few_nodes(const level *at) {
    return at->policy->missed_share / level_size_factor(at);
}

static gain refresh(workspace *space, level *at) {
    const gain found = refresh_edges(&space->relaxing, &space->set, at);
    if (at->is_finest)
        best_offer_potentials(space);
    return found;
}

/* Starts IBPUOT again and again, with a refresh after each start, until the set has the pairs that
 * matter. Crowded nodes ask for a few more, to cool, though only on the finest level: the next
 * level would not gain from it. This ends when a refresh leaves little need for another, or two in
 * a row leave no less than an earlier one. Returns that refresh's gain, and in `is_begun` whether
 * the last start is worth going on from. */
static gain anneal(workspace *space, level *at, double first_beta, int *is_begun) {
    const policy *numbers = at->policy;
    proximal_run *run = &space->relaxing;
    double many = at->is_finest ? numbers->crowded_share : INFINITY;
    gain found = {.crowded = refresh_share_crowded(&space->set, at)};
    double least_need = INFINITY;
    for (int k = 0, best = 0, coolings = 0; k < (int)numbers->renewals && may_go_on(space->work);
         k++) {
        const int cools = found.crowded > many;
        const int goes_on = !cools && level_is_large(at);
        proximal_begin(run, at, &space->set, first_beta, k == 0 && !cools && !goes_on);
        /* A dense scan is dear, and sharper potentials spare the proof most of its own. */
        const int waits = k == 0 && goes_on && at->is_finest && !at->costs.index;
        const double tau = cools ? sqrt(numbers->cooling) : waits ? numbers->cooling : 1;
        while (run->state.tau < tau && may_go_on(space->work))
            proximal_step(run, at, &space->set, 0);
        found = refresh(space, at);
        if (space->work->is_abandoned)
            break;
        const int warms = found.missed > numbers->missed_share;
        const int is_cold = coolings >= numbers->coolings;
        coolings += cools && !warms;
        many = coolings < numbers->coolings ? many : INFINITY;
        const double need =
            fmin(found.crowded, found.improved) / many + found.missed / few_nodes(at);
        if (!is_cold || warms)
            spread_follow(&space->set, at, warms);
        *is_begun = goes_on;
        best = need < least_need ? k : best;
        least_need = fmin(least_need, need);
        if (!(need > 1 && k <= best + 1))
            break;
    }
    return found;
}

/* On a grid, cycles of pairs tie exactly. Once a halving leaves the plan no thinner, no later one
 * would, and only pivots can choose. Nodes that are marked as tied have noise to thin it. */
static void prune_and_halve(workspace *space, level *at) {
    proximal_run *run = &space->relaxing;
    const int may_end =
        run->state.tau >= at->policy->cooling && share_tied(at) <= at->policy->crowded_share;
    const int64_t before = may_end ? relaxation_carrying(&run->state, &space->set) : 0;
    proximal_step(run, at, &space->set, 1);
    if (may_end && relaxation_carrying(&run->state, &space->set) >= before)
        at->beta = fmax(at->beta, beta_of(run));
}

/* A pair that was missed by far leaves others round it. The finish would need a pass for those, and
 * its trust radius would grow for their sake. */
static int asks_for_more(const level *at, gain found) {
    return found.improved + level_size_factor(at) * found.missed > few_nodes(at);
}

/* Halves beta down to the last. A few missing pairs hold a point's mass far from where it belongs,
 * and on a large level that takes thousands of pivots to move. So where searches are cheap, the set
 * is refreshed on the way, for as long as that improves it. The last steps only settle. */
static void sharpen(workspace *space, level *at, gain found) {
    const double cooling = at->policy->cooling;
    proximal_run *run = &space->relaxing;
    const int prunes = level_is_large(at);
    double refresh_at =
        prunes && at->is_finest && at->costs.index ? cooling * run->state.tau : INFINITY;
    while (may_go_on(space->work) && is_above(run, at->beta)) {
        const int is_early = is_above(run, cooling * at->beta);
        if (is_early && run->state.tau >= refresh_at && asks_for_more(at, found)) {
            found = refresh(space, at);
            refresh_at = cooling * run->state.tau;
        }
        run->wants_newton &= is_early;
        if (prunes)
            prune_and_halve(space, at);
        else
            proximal_step(run, at, &space->set, 0);
    }
    proximal_write_potentials(run, at);
}

/* Each cluster of a graded level must become one tree. A backbone needs only the heavy edges. */
static void rank_by_mass(workspace *space, level *at) {
    const double bits = at->policy->negligible_bits;
    if (space->work->is_abandoned)
        return;
    relaxation_log_masses(&space->relaxing.state, &space->set,
                          level_is_graded(at)         ? at->policy->pruned_bits
                          : level_is_only_relaxed(at) ? bits / 2
                                                      : bits);
    if (level_is_large(at) && !space->work->is_abandoned)
        lower_and_rank(&space->set, at);
    equilibrium_recentre(at, space->relaxing.state.scratch);
}

/* The merits of a plan that no step has improved. */
static void rank_by_slack(workspace *space, level *at) {
    equilibrium_recentre(at, space->relaxing.state.scratch);
    for (int64_t k = 0; k < space->set.count; k++) {
        const double slack = fabs(level_slack(at, &space->set.edges[k])) / at->unit;
        space->set.merit[k] = slack < at->beta ? -sqrtf((float)slack) : -INFINITY;
    }
}

/* The further a warm start's potentials had to move, the softer IBPUOT starts. If they have moved
 * by a sliver of what a set can bear, pivots mend the last solve's forest sooner. */
guess relax_level(workspace *space, level *at, guess origin) {
    const policy *numbers = at->policy;
    progress_set_phase(space->work, "relax");
    at->beta = numbers->first_beta;
    space->relaxing.first_unit = at->unit;
    if (numbers->outer_steps < 1 || (origin == GUESS_NONE && !level_is_worth_coarsening(at))) {
        rank_by_slack(space, at);
        return origin;
    }
    const double drift = origin == GUESS_WARM ? select_drift(at) : INFINITY;
    const double first_beta =
        cold_first_beta(at) * (drift < numbers->warm_far ? drift / numbers->warm_far : 1);
    at->beta = last_beta(at);
    if (space->has_old_forest && drift < numbers->kept_drift / pow(numbers->cooling, 2)) {
        equilibrium_recentre(at, space->relaxing.state.scratch);
        return GUESS_FOREST;
    }
    gain found = {0};
    int is_begun = 0;
    if (drift > select_bearable_drift(at)) {
        found = anneal(space, at, fmax(first_beta, at->beta), &is_begun);
        at->beta = last_beta(at);
    }
    if (!is_begun)
        proximal_begin(&space->relaxing, at, &space->set, fmax(first_beta, at->beta),
                       space->work->is_stopped);
    sharpen(space, at, found);
    rank_by_mass(space, at);
    return origin;
}
