#include "solver/auto/relax/relax.h"

#include "solver/auto/equilibrium/equilibrium.h"
#include "solver/auto/relax/outliers.h"
#include "solver/auto/select/renew.h"
#include "solver/auto/select/select.h"
#include "solver/progress.h"

/* Edges with more than `most_slack` units are left out. */
static void rank_by_slack(workspace *space, level *at, double most_slack) {
    equilibrium_recentre(at, space->relaxing.state.scratch);
    const double scale = 1 / at->unit;
    for (int64_t k = 0; k < space->set.count; k++) {
        double slack = level_slack(at, &space->set.edges[k]) * scale;
        space->merit[k] = slack < most_slack ? -sqrtf(fabsf((float)slack)) : -INFINITY;
    }
}

typedef struct schedule {
    int outer;            /* steps; each doubles tau */
    int64_t first, inner; /* the most inner steps of the first outer step, and of each later one */
    double first_beta;    /* as a share of each node's spread */
    int newton;           /* the first so many outer steps have a Newton step */
} schedule;

/* In many dimensions a scan takes longer than the pivots that it would save. */
static int has_dear_scans(const level *at) { return at->costs.is_screened; }

/* In many dimensions few edges lead from any point to any other, so no error stays smooth. Between
 * the scales of a graded level, a linearisation holds for no useful distance. */
static int takes_newton_steps(const level *at) {
    const int is_wide = level_is_large(at) && at->nodes >= at->policy->newton_nodes;
    return (at->is_thin || (is_wide && !at->costs.is_screened)) && !level_is_graded(at);
}

static void take_first_step(workspace *space, level *at, schedule steps) {
    space->relaxing.newton_left = steps.newton;
    space->relaxing.newton_size = 0;
    proximal_begin(&space->relaxing, at, &space->set, steps.first_beta, steps.first,
                   steps.outer > 1 ? at->policy->first_settled : 0);
}

static void take_later_steps(workspace *space, level *at, schedule steps) {
    proximal_run *relaxing = &space->relaxing;
    const int prunes = level_is_large(at);
    int next_top_up =
        prunes && at->is_finest && !has_dear_scans(at) ? (int)at->policy->first_top_up : 0;
    for (int step = 1; step < steps.outer && !(prunes && progress_should_stop(space->work));
         step++) {
        if (step == next_top_up && steps.outer - step >= (int)at->policy->steps_after_top_up) {
            proximal_write_potentials(relaxing, at);
            top_up_edges(&space->set, at);
            if (!at->work->is_abandoned && renew_found_better(&space->set, at))
                next_top_up += (int)at->policy->top_up_period;
        }
        proximal_step(relaxing, at, &space->set, steps.inner, prunes);
    }
    proximal_write_potentials(relaxing, at);
}

/* A pair that came too late is still violated, and pivots on it would throw large trees about. Its
 * source is lowered and keeps only that edge, which leaves no more than its mass to be moved. */
static void lower_violators(workspace *space, level *at) {
    const working_set *set = &space->set;
    for (int32_t source = 0; source < level_end(at, 0); source++) {
        const double least = working_set_least(set, at, source);
        if (!(at->potential[source] - least >
              at->policy->late_violation * fmax(set->spread[source], at->unit)))
            continue;
        at->potential[source] = least;
        for (int64_t e = set->start[source]; e < set->start[source + 1]; e++)
            if (set->edges[e].cost - lowered(at->potential[set->edges[e].target]) > least)
                space->merit[e] = -INFINITY;
    }
}

/* The merit of an edge is the log of its mass. */
static void rank_by_mass(workspace *space, level *at) {
    if (space->work->is_abandoned)
        return;
    const double bits =
        level_is_graded(at) ? at->policy->graded_negligible_bits : at->policy->negligible_bits;
    relaxation_log_masses(&space->relaxing.state, &space->set, bits, space->merit);
    if (level_is_large(at) && at->is_finest)
        lower_violators(space, at);
    equilibrium_recentre(at, space->relaxing.state.scratch);
}

static void rank_by_schedule(workspace *space, level *at, schedule steps) {
    take_first_step(space, at, steps);
    take_later_steps(space, at, steps);
    rank_by_mass(space, at);
}

/* A few steps take the noise out of the guess, and show which pairs the set lacks. Only on a set
 * that lacks few is it safe to go on: without an outlet for their mass, potentials run away. Long
 * Newton steps leave the set behind too, so they are taken here, from the second probe on. Returns
 * whether there were any: the last probe is then a settled first outer step. */
static int renew_until_ample(workspace *space, level *at) {
    const policy *numbers = at->policy;
    const int has_newton = takes_newton_steps(at);
    const double few =
        numbers->missed_share /
        (has_dear_scans(at) ? 1 : pow(level_size_factor(at), numbers->missed_growth));
    int needs_newton = has_newton;
    for (int k = 0; k < (int)numbers->renewals && !progress_should_stop(space->work); k++) {
        double inner = k == 0 ? numbers->first_probe : numbers->later_probe;
        take_first_step(
            space, at,
            (schedule){1, (int64_t)inner, 0, numbers->first_beta, needs_newton && k > 0});
        proximal_write_potentials(&space->relaxing, at);
        space->work->iterations += at->is_finest;
        if (space->work->is_abandoned)
            break;
        needs_newton &= k == 0 || space->relaxing.newton_size > numbers->newton_longest;
        double missed = (level_is_large(at) || level_is_graded(at) ? top_up_edges
                                                                   : renew_edges)(&space->set, at);
        if (missed <= few && !needs_newton)
            return has_newton;
    }
    return 0;
}

static double inner_factor(const level *at) {
    return pow(fmin(level_size_factor(at), at->policy->most_inner_factor),
               at->policy->inner_growth);
}

static schedule full_schedule(const level *at) {
    const policy *numbers = at->policy;
    double inner = (double)at->work->settings.sparse_inner, factor = level_size_factor(at);
    if (level_is_small(at))
        return (schedule){
            (int)numbers->outer_steps, (int64_t)ceil(inner * numbers->small_first_inner),
            (int64_t)ceil(inner * numbers->small_later_inner), numbers->first_beta, 0};
    inner = floor(inner * inner_factor(at));
    const double outer = level_is_only_relaxed(at)
                             ? numbers->only_relaxed_steps
                             : fmin(numbers->outer_steps + at->is_finest + log2(factor) +
                                        at->has_ties * numbers->tied_outer_steps,
                                    numbers->most_outer_steps);
    return (schedule){(int)outer, (int64_t)ceil(inner * numbers->first_inner),
                      (int64_t)ceil(inner * numbers->later_inner), numbers->first_beta,
                      at->is_thin};
}

static void rank_by_ibpuot(workspace *space, level *at) {
    job *work = space->work;
    damp_outliers(at, &space->set, space->relaxing.state.scratch);
    const int has_begun = at->nodes > at->policy->renewal_nodes && renew_until_ample(space, at);
    schedule steps = full_schedule(at);
    if (progress_should_stop(work))
        steps = (schedule){1, 2, 0, at->policy->first_beta, 0};
    else if (at->is_finest)
        work->iterations += steps.outer =
            (int)fmin(steps.outer, (double)(work->settings.max_iter - work->iterations));
    if (!has_begun)
        take_first_step(space, at, steps);
    else
        space->relaxing.newton_left = (int)at->policy->newton_outer - 1;
    take_later_steps(space, at, steps);
    rank_by_mass(space, at);
}

/* The tight edges are the old plan's, unless many more tie with them. */
static void rank_by_old_plan(workspace *space, level *at) {
    const float tight_merit = -1e-3F; /* a slack of 1e-6 units */
    const policy *numbers = at->policy;
    rank_by_slack(space, at, numbers->warm_tight_units);
    int64_t tight = 0;
    for (int64_t k = 0; k < space->set.count; k++)
        tight += space->merit[k] > tight_merit;
    if ((double)tight > numbers->warm_ties * at->nodes)
        rank_by_schedule(
            space, at,
            (schedule){1, (int64_t)numbers->warm_ties_inner, 0, numbers->warm_ties_beta, 0});
}

/* It starts sharper than a cold one, and grows with the level as that does. */
static schedule warm_schedule(const level *at) {
    const policy *numbers = at->policy;
    const double growth = inner_factor(at);
    const int outer =
        (int)fmin(numbers->warm_outer + log2(level_size_factor(at)), numbers->most_outer_steps);
    return (schedule){outer, (int64_t)(growth * numbers->warm_first_inner),
                      (int64_t)(growth * numbers->warm_later_inner), numbers->warm_beta,
                      takes_newton_steps(at) ? (int)numbers->warm_newton : 0};
}

/* The further the costs have moved the potentials, the softer IBPUOT has to start. */
static void rank_by_warm_start(workspace *space, level *at) {
    const policy *numbers = at->policy;
    double drift = select_drift(at);
    if (drift < numbers->warm_near)
        rank_by_old_plan(space, at);
    else if (drift < numbers->warm_fair)
        rank_by_schedule(space, at, warm_schedule(at));
    else
        rank_by_ibpuot(space, at);
}

void relax_level(workspace *space, level *at, guess origin) {
    space->work->phase = "relax";
    if (origin == GUESS_WARM)
        rank_by_warm_start(space, at);
    else if (at->policy->outer_steps < 1 ||
             (origin == GUESS_NONE && !level_is_worth_coarsening(at)))
        rank_by_slack(space, at, at->policy->tight_units);
    else
        rank_by_ibpuot(space, at);
}
