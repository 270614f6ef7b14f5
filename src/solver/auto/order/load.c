#include "solver/auto/order/load.h"

#include "solver/cost/statistics.h"
#include "solver/progress.h"
#include "solver/sample.h"
#include "solver/start.h"

enum { MOST_SAMPLES = 256 };

static int has_point_pairs(const level *at) {
    return level_points(at, 0) > 0 && level_points(at, 1) > 0;
}

/* The size of a pair's cost. Where few pairs are allowed, one drawn blindly would be forbidden. */
static double sampled_size(const level *at, uint32_t k) {
    const cost *costs = &at->costs;
    int32_t i = at->point[scramble(2 * k + 1) % (uint32_t)level_points(at, 0)];
    int32_t j = at->point[at->sources + scramble(2 * k + 2) % (uint32_t)level_points(at, 1)];
    if (costs->dim > 0)
        return fmin(cost_distance(costs, i, j), costs->metric.cutoff) *
               metric_least_ratio(&costs->metric);
    if (!costs->is_sparse)
        return fabs(cost_entry(costs, i, j));
    return costs->stored > 0 ? fabs(costs->lists[0].cost[scramble(k + 1) % costs->stored]) : 0;
}

/* Users often forbid pairs by one huge cost. It shows as a wide gap below the largest entry of a
 * sample. */
static void find_big_m(level *at) {
    double largest = 0, second = 0;
    for (uint32_t k = 0; k < MOST_SAMPLES && k < (uint32_t)at->nodes; k++) {
        double size = sampled_size(at, k);
        if (size < at->big_m && size != largest) {
            second = fmax(second, fmin(size, largest));
            largest = fmax(largest, size);
        }
    }
    if (second > 0 && largest > at->policy->big_m_ratio * second)
        at->big_m = largest;
}

/* The size of the costs, from a few of them. */
static double first_unit(const level *at) {
    enum { FEW = 9 };
    double sizes[FEW];
    int count = 0;
    for (uint32_t k = 0;
         has_point_pairs(at) && k < MOST_SAMPLES && k < (uint32_t)at->nodes && count < FEW; k++) {
        double size = sampled_size(at, k);
        if (size > SMALLEST_UNIT && size < at->big_m)
            sizes[count++] = size;
    }
    return median_of_few(sizes, count, 1);
}

static void describe_sides(level *at, job *work) {
    const double negligible_log_mass = 300;
    at->cost_cap = 0;
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        at->response[s] = points->penalty->response;
        at->lambda[s] = points->lambda;
        at->elasticity[s] = side_elasticity(points, fmax(work->sources.mass, work->targets.mass));
        at->cost_cap +=
            at->response[s]->is_log_linear ? negligible_log_mass / at->elasticity[s] : INFINITY;
    }
}

/* Takes the spare nodes out of the kept order, since they are added afresh. */
static void drop_kept_spares(level *at, const solver_state *earlier) {
    for (int32_t node = earlier->sources; earlier->has_spares && node < earlier->nodes; node++)
        level_copy_node(at, node - 1, node);
}

static void list_points(level *at, job *work, int keeps_order) {
    enum { FEWEST_TO_SAMPLE = 64 };
    const double surely_big_m = 1e20;
    at->work = work;
    at->policy = &work->settings.policy;
    at->costs = work->costs;
    at->threads = work->settings.threads;
    at->is_finest = 1;
    at->nodes = at->has_spare[0] = at->has_spare[1] = 0;
    at->pinned = NO_NODE;
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        at->sources = at->nodes;
        for (int32_t k = 0; k < points->count; k++) {
            if (!keeps_order) {
                at->point[at->nodes] = k;
                at->spread[at->nodes] = at->cut[at->nodes] = 0;
            }
            at->nodes += !side_skips(points, k);
        }
    }
    describe_sides(at, work);
    at->least_unit = 0;
    at->big_m = surely_big_m;
    if (has_point_pairs(at) && at->costs.dim == 0 && at->nodes > FEWEST_TO_SAMPLE)
        find_big_m(at);
    at->width = at->unit = first_unit(at);
}

static void load_points(level *at, const spares *spare) {
    const double largest_start = 1e300; /* sums of potentials must not overflow */
    for (int32_t node = 0; node < at->nodes; node++) {
        const int s = level_side(at, node);
        const side *points = job_side(at->work, s);
        const int32_t point = at->origin[node] = at->point[node];
        double start = points->start ? points->start[point] : 0;
        at->weight[node] = side_usable_weight(points, point);
        at->log_weight[node] = at->is_tied[node] = 0;
        at->size[node] = 1;
        at->spare_cost[node] = spare->is_used ? spare->cost[s][point] : INFINITY;
        at->potential[node] = fabs(start) < largest_start ? start : 0;
    }
}

outcome load_finest(workspace *space) {
    job *work = space->work;
    level *at = space->levels;
    if (work->is_abandoned)
        return OUTCOME_EMPTY;
    progress_set_phase(work, "order");
    work->levels = 1;
    if (work->sources.start && !space->earlier && !work->costs.is_sparse &&
        start_drift(work) > work->settings.policy.warm_far / 2)
        start_forget(work);
    if (work->sources.start)
        start_complete(work);
    if (space->earlier)
        drop_kept_spares(at, space->earlier);
    list_points(at, work, space->earlier != NULL);
    /* The scans do not read the rows of sources that are no nodes. */
    if (at->sources < work->costs.n || !level_has_pairs(at))
        space->code = cost_check(work);
    if (space->code == IBPUOT_OK)
        space->code = spares_price(&space->spare, work);
    if (space->code != IBPUOT_OK)
        return OUTCOME_FAILED;
    int has_features =
        !space->earlier && level_is_worth_coarsening(at) && order_nodes(at, &space->ordering);
    if (work->is_abandoned)
        return OUTCOME_EMPTY;
    load_points(at, &space->spare);
    if (has_features && !progress_is_abandoned(work, 0))
        duplicates_merge(&space->merged, at, &space->ordering);
    space->code = spares_add(&space->spare, at);
    work->kernels->vector->log(at->weight, at->nodes, at->log_weight);
    return space->code == IBPUOT_OK ? OUTCOME_GOING : OUTCOME_FAILED;
}

outcome load_forget_start(workspace *space) {
    start_forget(space->work);
    space->earlier = NULL;
    space->has_potentials = space->has_forest = space->has_old_forest = 0;
    space->merged.count = space->split.is_split = 0;
    return load_finest(space);
}
