#include "solver/auto/verify/verify.h"

#include "runtime/error.h"
#include "solver/auto/verify/best.h"
#include "solver/auto/verify/exact_zero.h"
#include "solver/auto/verify/potentials.h"
#include "solver/cost/statistics.h"
#include "solver/progress.h"

/* Fills the job's plan, marginals, potentials and bounds. An abandoned job has no scan to prove
 * potentials by. */
static void certify(workspace *space, const forest *trees) {
    job *work = space->work;
    edge *edges = space->plan.edges;
    best_write_plan(space, edges, trees ? plan_read(&space->plan, trees, edges) : 0);
    if (work->is_abandoned)
        certificate_of_nothing(work);
    else
        potentials_write(work, trees ? trees->at : NULL, &space->set.prices, &space->merged,
                         &space->spare);
    progress_set_bounds(work, certificate_bounds(work, space->plan.sums));
    space->least_optimum =
        fmax(space->least_optimum, work->bounds.lower_bound - work->bounds.rounding);
    if (progress_may_stop(work) && !bounds_converged(work->bounds, work->settings.tol))
        best_offer_result(space, work->bounds);
}

/* Mass that can be created has that price. It may come to no more than a sliver of the objective.
 */
static double worth_of_last_bits(const level *at, int which, double usual_cost) {
    const double most_share = 1e-4;
    const side *points = job_side(at->work, which);
    const double last_bits = 4 * DBL_EPSILON * points->mass,
                 price = fmin(1 / at->elasticity[which], usual_cost),
                 creation = side_spare_terms(points).creation_price;
    return (price < at->big_m ? last_bits * price : 0) +
           (creation < INFINITY
                ? fmin(last_bits * creation, most_share * fabs(at->work->bounds.objective))
                : 0);
}

/* A forest with no violated pair is optimal, but for mass too slight to show in the sum of the
 * weights. That counts at the plan's usual cost, so that a huge lambda excuses no gap. */
static bounds bounds_of_optimal_forest(const workspace *space) {
    double usual_cost = plan_usual_cost(&space->plan, &space->set);
    bounds proved = space->work->bounds;
    proved.rounding += worth_of_last_bits(space->levels, 0, usual_cost) +
                       worth_of_last_bits(space->levels, 1, usual_cost);
    return proved;
}

/* A plan that costs far less than was proved has left out a slight mass that is very dear. */
static int is_too_cheap(const workspace *space) {
    const double far = 1e-6;
    return space->work->bounds.objective < space->least_optimum - far * fabs(space->least_optimum);
}

/* Sets the status that the bounds earn, and returns whether it is "converged". */
static int judge(const workspace *space, bounds proved) {
    job *work = space->work;
    int is_converged = bounds_converged(proved, work->settings.tol) && !is_too_cheap(space);
    work->status = is_converged       ? IBPUOT_CONVERGED
                   : work->is_stopped ? work->stop_status
                                      : IBPUOT_STALLED;
    return is_converged;
}

static void end_with_best(workspace *space) {
    best_offer_result(space, space->work->bounds);
    best_restore(space);
    bounds without_floor = space->work->bounds;
    without_floor.rounding = 0;
    judge(space, without_floor);
}

/* Certifies the forest, and returns whether the solve is over. The floor of rounding error counts
 * only once nothing more can be done. */
static int concludes(workspace *space, finisher *state, int is_optimal, int is_last) {
    const double worth_rebasing = 1e-12;
    job *work = space->work;
    certify(space, &space->trees);
    is_last |= progress_is_abandoned(work, 0) || work->is_stopped; /* nothing would change */
    bounds without_floor = work->bounds;
    without_floor.rounding = 0;
    if (judge(space, without_floor))
        return 1;
    if (!is_optimal && work->is_stopped)
        end_with_best(space);
    if (!is_optimal)
        return is_last;
    if (exact_zero_try(&space->plan, work)) {
        progress_set_bounds(work, certificate_bounds(work, space->plan.sums));
    } else if (finish_tighten(state) ||
               (level_is_balanced(state->at) &&
                (bounds_gap(work->bounds) > worth_rebasing || is_too_cheap(space)) &&
                finish_rebase(state, space->plan.sums.absolute_cost))) {
        return 0;
    }
    if (potentials_try_row_minima(work, &space->spare))
        progress_set_bounds(work, certificate_bounds(work, space->plan.sums));
    judge(space, bounds_of_optimal_forest(space));
    return 1;
}

/* A solve at the default tolerance is soon exact, which is worth more than a gap just within it.
 * Bounds on the way are for those who ask, and for long solves. */
static int wants_bounds(const finisher *state) {
    const level *at = state->at;
    const settings *asked = &at->work->settings;
    return asked->tol > EXACT_TOLERANCE || asked->check_every > 0 || finish_is_long(state) ||
           state->passes > at->policy->usual_passes;
}

static ibpuot_code refuse(const finisher *state, finish_outcome end) {
    job *work = state->at->work;
    if (end == FINISH_OVERFLOW)
        return level_refuse_overflow(state->at);
    if (work->sources.moved > 0)
        return FAIL_AT(work->error, IBPUOT_ERROR_INFEASIBLE, IBPUOT_INPUT_COST, -1, -1,
                       "infeasible: the mass to move is %.12g, but the allowed pairs can carry at "
                       "most %.12g",
                       work->sources.moved,
                       work->sources.moved - (state->confined.supply - state->confined.demand));
    return FAIL_AT(work->error, IBPUOT_ERROR_INFEASIBLE, IBPUOT_INPUT_COST, -1, -1,
                   "infeasible: both marginals are fixed, but forbidden pairs confine sources of "
                   "mass %.12g to targets of mass %.12g",
                   state->confined.supply, state->confined.demand);
}

/* A warm start that fails is tried again cold. */
static outcome verify_finest(workspace *space, finisher *state) {
    enum { MOST_PASSES = 1000 };
    job *work = space->work;
    const int is_warm = state->origin >= GUESS_WARM;
    if (finish_should_start_cold(state))
        return OUTCOME_RESTART;
    finish_outcome end = finish_check(state);
    /* On a kept set, this scan was the first to read the whole cost. */
    if (space->set.prices.suspect && (space->code = cost_check(work)) != IBPUOT_OK)
        return OUTCOME_FAILED;
    if (work->is_abandoned)
        end = FINISH_GOING;
    if (end == FINISH_INFEASIBLE &&
        parts_match_masses(&space->split, state->at, state->trees, &space->set, &space->merged,
                           state->confined)) {
        best_forget(space);
        state->balance = forest_balance(state->trees, state->radius, NULL);
        return OUTCOME_GOING;
    }
    if (end == FINISH_INFEASIBLE || end == FINISH_OVERFLOW) {
        space->code = is_warm ? IBPUOT_OK : refuse(state, end);
        return is_warm ? OUTCOME_RESTART : OUTCOME_FAILED;
    }
    int is_last = end == FINISH_OPTIMAL || work->is_stopped || state->passes >= MOST_PASSES;
    if (!is_last && !wants_bounds(state)) {
        if (progress_may_stop(work))
            certify(space, &space->trees); /* only to keep the best */
        return OUTCOME_GOING;
    }
    if (!concludes(space, state, end == FINISH_OPTIMAL, is_last))
        return OUTCOME_GOING;
    return is_warm && work->status == IBPUOT_STALLED ? OUTCOME_RESTART : OUTCOME_SOLVED;
}

/* A guess needs no proof, unless the set has already shown that it lacks pairs, or one violation
 * would outweigh all differences within a cluster. */
static outcome verify_coarse(finisher *state) {
    const level *at = state->at;
    finish_outcome end = state->is_optimal_on_set && state->passes <= 1 && !level_is_graded(at)
                             ? FINISH_OPTIMAL
                             : finish_check(state);
    if (at->work->is_abandoned || end == FINISH_INFEASIBLE || end == FINISH_OVERFLOW)
        return OUTCOME_FAILED;
    return end == FINISH_OPTIMAL || at->work->is_stopped || state->passes >= at->policy->renewals
               ? OUTCOME_SOLVED
               : OUTCOME_GOING;
}

outcome verify_level(workspace *space, finisher *state) {
    progress_set_phase(space->work, "verify");
    return state->at->is_finest ? verify_finest(space, state) : verify_coarse(state);
}

void verify_without_forest(workspace *space) {
    certify(space, NULL);
    if (!judge(space, space->work->bounds) && space->work->is_abandoned)
        end_with_best(space);
}
