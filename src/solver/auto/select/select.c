#include "solver/auto/select/select.h"

#include <string.h>

#include "runtime/error.h"
#include "solver/auto/select/spread.h"
#include "solver/auto/verify/best.h"
#include "solver/cost/statistics.h"
#include "solver/progress.h"
#include "solver/sample.h"

/* A target that is too high would pull its sources down with it. That goes for one whose pairs all
 * cost more than the cap, too, since the set gives them less. */
static void limit_targets(level *at) {
    const int has_idle = level_has_idle_nodes(at);
    const double share_of_cap = at->cost_cap < INFINITY
                                    ? at->cost_cap * (at->elasticity[0] / level_elasticity(at))
                                    : INFINITY;
    for (int32_t target = at->sources; target < level_end(at, 1); target++) {
        const double most = has_idle ? level_idle_potential(at, target) : share_of_cap;
        at->potential[target] = at->potential[target] < most ? at->potential[target] : most;
    }
}

/* The spare nodes keep their potentials: the least over all points would be an outlier's. */
static void make_tight(const working_set *set, level *at) {
    const int has_idle = level_has_idle_nodes(at);
    for (int32_t source = 0; source < level_end(at, 0); source++)
        at->potential[source] = fmin(working_set_least(set, at, source),
                                     has_idle ? level_vanishing(at, source) : INFINITY);
    for (int32_t target = at->sources; target < level_end(at, 1); target++)
        at->potential[target] = has_idle ? level_vanishing(at, target) : INFINITY;
    const int32_t end = level_end(at, 1);
    for (const edge *e = set->edges; e < set->edges + set->count; e++) {
        double g = e->cost - at->potential[e->source];
        if (e->target < end)
            at->potential[e->target] = g < at->potential[e->target] ? g : at->potential[e->target];
    }
}

static ibpuot_code refuse_stranded(const level *at, int32_t node) {
    int s = level_side(at, node), point = at->point[node];
    return FAIL_AT(at->work->error, IBPUOT_ERROR_INFEASIBLE, IBPUOT_INPUT_COST, s == 0 ? point : -1,
                   s == 1 ? point : -1,
                   "infeasible: the marginal of %s %d is fixed, but all its pairs with "
                   "points of weight above 0 are forbidden",
                   s == 0 ? "source" : "target", point);
}

/* Gives the size 0 to each node that no pair binds, and returns their number. */
static int32_t mark_stranded(workspace *space, level *at) {
    int32_t count = 0;
    for (int32_t node = 0; node < at->nodes; node++) {
        if (isfinite(at->potential[node]))
            continue;
        at->size[node] = 0;
        count++;
        if (at->is_finest && space->code == IBPUOT_OK && at->elasticity[level_side(at, node)] == 0)
            space->code = refuse_stranded(at, node);
    }
    return count;
}

/* No pair of the backbone leads to a stranded node. */
static void drop_stranded(workspace *space, level *at) {
    working_set *set = &space->set;
    int32_t *renamed = set->renamed;
    if (at->is_finest)
        best_offer_coarse_plan(space); /* while its groups still name these nodes */
    level_compact(at, renamed);
    for (edge *e = set->backbone; e < set->backbone + set->backbone_count; e++)
        *e = (edge){renamed[e->source], renamed[e->target], e->cost};
}

static double moved_from_start(const level *at, int64_t source) {
    return at->potential[source] - at->work->sources.start[at->point[source]];
}

double select_drift(const level *at) {
    enum { FEW = 9, SAMPLE = 128 };
    const int64_t count = level_points(at, 0);
    if (count == 0)
        return 0;
    double moves[FEW], total = 0;
    for (int64_t k = 0; k < FEW; k++)
        moves[k] = moved_from_start(at, k * count / FEW);
    double common = median_of_few(moves, FEW, 0);
    for (int64_t k = 0; k < SAMPLE; k++)
        total += fmin(fabs(moved_from_start(at, k * count / SAMPLE) - common) / at->unit, 1);
    return total / SAMPLE;
}

double select_bearable_drift(const level *at) {
    return at->policy->kept_drift / sqrt(level_size_factor(at));
}

static int is_bound_everywhere(const level *at) {
    int is_bound = 1;
    for (int32_t node = 0; node < at->nodes; node++)
        is_bound &= isfinite(at->potential[node]) != 0;
    return is_bound;
}

/* Takes the last solve's set, with its plan for a backbone, and carries the potentials over to
 * today's costs as the job's warm start. If the set can go without a scan, the workspace then has
 * the old forest. */
static outcome resume(workspace *space, level *at) {
    working_set *set = &space->set;
    const double stretch = state_take_set(space->earlier, at, set, &space->trees);
    const carry_outcome end = carry_over(set, at, stretch, &space->carrying);
    if (end == CARRY_FAR || end == CARRY_FAILED)
        return end == CARRY_FAR && level_has_coarser(at) ? OUTCOME_RESTART : OUTCOME_GOING;
    double *carried = space->carrying.share;
    memcpy(carried, at->potential, (size_t)at->nodes * sizeof *carried);
    for (int s = 0; s < 2; s++)
        for (int32_t node = level_first(at, s); node < level_end(at, s); node++)
            job_side(at->work, s)->start[at->point[node]] = carried[node];
    limit_targets(at);
    make_tight(set, at);
    if (is_bound_everywhere(at)) {
        space->set_drift = space->earlier->drift + select_drift(at);
        space->has_old_forest = space->set_drift <= select_bearable_drift(at);
    }
    if (space->has_old_forest)
        working_set_resume(set, at,
                           end == CARRY_UNCHANGED && at->work->change.has_same_cost &&
                               space->earlier->has_bounds);
    else
        memcpy(at->potential, carried, (size_t)at->nodes * sizeof *carried);
    return OUTCOME_GOING;
}

outcome select_edges(workspace *space, level *at, guess origin) {
    job *work = space->work;
    progress_set_phase(work, "select");
    space->has_old_forest = 0;
    if (space->earlier && resume(space, at) == OUTCOME_RESTART)
        return OUTCOME_RESTART;
    if (space->has_old_forest)
        return OUTCOME_GOING;
    space->set_drift = 0;
    for (;; drop_stranded(space, at)) {
        if (work->is_abandoned || !level_has_pairs(at))
            return OUTCOME_EMPTY;
        limit_targets(at);
        working_set_select(&space->set, at);
        if (at->is_finest && space->set.prices.suspect)
            space->code = cost_check(work);
        if (space->code != IBPUOT_OK || work->is_abandoned)
            return space->code != IBPUOT_OK ? OUTCOME_FAILED : OUTCOME_EMPTY;
        if (at->is_finest)
            best_offer_potentials(space);
        make_tight(&space->set, at);
        if (mark_stranded(space, at) == 0)
            break;
        if (space->code != IBPUOT_OK)
            return OUTCOME_FAILED;
    }
    if (progress_is_abandoned(work, 0))
        return OUTCOME_EMPTY;
    spread_measure(&space->set, at, origin != GUESS_WARM);
    return origin == GUESS_WARM && level_has_coarser(at) && select_drift(at) > at->policy->warm_far
               ? OUTCOME_RESTART
               : OUTCOME_GOING;
}
