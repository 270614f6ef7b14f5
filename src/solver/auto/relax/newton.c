/* The system's nodes are the places of the sources, and then those of the targets. Its unknown is
 * the rise of a source's total, and the fall of a target's. */
#include "solver/auto/relax/newton.h"

#include "solver/progress.h"

void newton_lay_out(newton_step *step, const job *work, const slices *packed, arena *from) {
    int64_t nodes = 0;
    for (int s = 0; s < 2; s++) {
        const int64_t places = cost_count(&work->costs, s) + 1 + work->kernels->sparse->lanes;
        step->slopes[s] = (sparse_slopes){.shortfall = ARENA_TAKE(from, places, float),
                                          .of_marginal = ARENA_TAKE(from, places, float),
                                          .of_mass = ARENA_TAKE(from, places, float)};
        if (s == 0 || job_has_spares(work))
            step->slopes[s].of_pair = ARENA_TAKE(from, packed->room[s], float);
        nodes += places;
    }
    step->last_total = ARENA_TAKE(from, nodes, float);
    step->last_b = ARENA_TAKE(from, nodes, float);
    multigrid_lay_out(&step->system, nodes, packed->room[0], from);
}

typedef struct linearising {
    newton_step *step;
    const slices *packed;
    const relaxation *state;
    int32_t first[3]; /* each side's first node in the system, and their end */
    int32_t hub;      /* the spare target if it moves, or -1 */
    float heaviest;   /* log2 of the largest marginal */
    double damping;
    double *scale;      /* of each node: what the kernels' masses are relative to */
    double *weakest;    /* of each node: the least weight that its edges are given */
    int32_t *is_pinned; /* its ground outweighs its edges, so it must not hold an aggregate back */
} linearising;

static int32_t place_of_spare(const linearising *task, int which) {
    const level *at = task->state->at;
    return at->has_spare[which] ? task->packed->place[level_end(at, which)] : -1;
}

/* An edge to a spare node that stays where it is leads to the ground. */
static void ground_through_spare(const linearising *task, int which) {
    const sparse_side *points = &task->packed->sides[which];
    const int lanes = task->state->at->work->kernels->sparse->lanes;
    const int32_t spare = place_of_spare(task, !which);
    for (int64_t slice = 0; slice < task->packed->count[which]; slice++)
        for (int64_t k = points->start[slice]; k < points->start[slice + 1]; k++)
            if (points->other[k] == spare) {
                const int64_t node = task->first[which] + slice * lanes + (k & (lanes - 1));
                task->step->system.grids->ground[node] +=
                    task->scale[node] * task->step->slopes[which].of_pair[k];
            }
}

static const double lightest = 1e-30; /* which keeps the system definite */

static void linearise_side(void *context, int64_t item, int rank) {
    (void)rank;
    const double least_ground = 1e-9;
    const int which = item > 0;
    const linearising *task = context;
    const level *at = task->state->at;
    const sparse_side *points = &task->packed->sides[which];
    const sparse_slopes slopes = task->step->slopes[which];
    const grid *first = task->step->system.grids;
    at->work->kernels->sparse->linearise(points, task->packed->count[which],
                                         task->packed->sides[!which].total,
                                         (float)task->state->beta, &slopes);
    for (int32_t k = task->first[which]; k < task->first[which + 1]; k++) {
        first->ground[k] = 1;
        first->b[k] = task->scale[k] = task->weakest[k] = first->reach[k] = 0;
    }
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++) {
        const int32_t place = task->packed->place[node], k = task->first[which] + place;
        const double scale = task->scale[k] =
            exp2f(whole_bits(task->state->terms[node]) - task->heaviest);
        first->ground[k] =
            scale * (slopes.of_marginal[place] + least_ground * slopes.of_mass[place]) + lightest;
        first->b[k] = (which == 0 ? scale : -scale) * slopes.shortfall[place];
        first->reach[k] = points->sharpest[place] > 0
                              ? (float)at->policy->newton_reach / points->sharpest[place]
                              : INFINITY;
        task->weakest[k] = task->damping * scale * slopes.of_mass[place] + lightest;
    }
    if (at->has_spare[!which] && (which == 1 || task->hub < 0))
        ground_through_spare(task, which);
    for (int32_t k = task->first[which]; k < task->first[which + 1]; k++)
        task->is_pinned[k] =
            k != task->hub &&
            2 * first->ground[k] > task->scale[k] * slopes.of_mass[k - task->first[which]];
}

/* An edge of no weight blocks a step that is about as long as its mass is low, in bits. So it is
 * damped by the inverse square of that. */
static void list_edges(const linearising *task) {
    const double log_2 = 0.6931471805599453;
    const sparse_side *sources = &task->packed->sides[0];
    const int lanes = task->state->at->work->kernels->sparse->lanes;
    const float *of_pair = task->step->slopes[0].of_pair;
    const float *target_total = task->packed->sides[1].total,
                per_near = 1 / (float)task->state->at->policy->pruned_bits;
    const double *weakest = task->weakest;
    const int32_t *is_pinned = task->is_pinned;
    grid *first = task->step->system.grids;
    const int32_t grounded = task->hub < 0 ? place_of_spare(task, 1) : -1;
    int32_t count = 0, node = 0;
    if (task->hub >= 0)
        first->b[task->hub] =
            -task->scale[task->hub] / task->packed->sides[1].weight[task->hub - task->first[1]];
    for (int64_t slice = 0; slice < task->packed->count[0]; slice++)
        for (int lane = 0; lane < lanes; lane++, node++) {
            first->start[node] = count;
            for (int64_t k = sources->start[slice] + lane; k < sources->start[slice + 1];
                 k += lanes) {
                const int32_t target = task->first[1] + sources->other[k];
                const double weight = task->scale[node] * of_pair[k];
                const float bits = (sources->offset[k] +
                                    sources->sharpness[k] *
                                        (sources->total[node] + target_total[sources->other[k]])) *
                                   per_near;
                const double least =
                    (weakest[node] < weakest[target] ? weakest[node] : weakest[target]) /
                    (1 + bits * bits);
                const double damped = weight > least ? weight : least;
                const int is_edge = (sources->sharpness[k] > 0) & (sources->other[k] != grounded);
                const int is_ground = is_edge & (is_pinned[node] | is_pinned[target]);
                if (is_edge & (target == task->hub))
                    first->b[target] += weight / (log_2 * sources->sharpness[k]);
                if (is_ground) {
                    first->ground[node] += damped;
                    first->ground[target] += damped;
                }
                first->arcs[count] = (arc){target, (float)damped};
                count += is_edge - is_ground;
            }
        }
    for (first->nodes = task->first[2]; node <= first->nodes; node++)
        first->start[node] = count;
    if (task->hub >= 0)
        first->ground[task->hub] = lightest;
}

/* By how many bits the step changes the mass of an edge, on average over a sample of the sources.
 * Each counts for at most 1, so that a few runaways do not decide it. */
static double mean_change(const linearising *task) {
    enum { STRIDE = 7 };
    const sparse_side *sources = &task->packed->sides[0];
    const sparse_slopes slopes = task->step->slopes[0];
    const int lanes = task->state->at->work->kernels->sparse->lanes;
    const double *x = task->step->system.grids->x;
    double total = 0, mass = 0;
    for (int64_t slice = 0; slice < task->packed->count[0]; slice += STRIDE)
        for (int64_t lane = 0, node = slice * lanes; lane < lanes; lane++, node++) {
            if (!(slopes.of_mass[node] > 0))
                continue;
            double change = 0;
            for (int64_t k = sources->start[slice] + lane; k < sources->start[slice + 1];
                 k += lanes)
                change += slopes.of_pair[k] * sources->sharpness[k] *
                          fabs(x[node] - x[task->first[1] + sources->other[k]]);
            const double own =
                task->scale[node] * fmin(slopes.of_mass[node] / sources->sharpest[node], 2);
            total += own * fmin(change / slopes.of_mass[node], 1);
            mass += own;
        }
    return mass > 0 ? total / mass : 0;
}

/* Returns 0 if the job is abandoned. */
static int linearise(linearising *task) {
    const level *at = task->state->at;
    const grid *first = task->step->system.grids;
    task->scale = first->direction[0];
    task->weakest = first->image[1];
    task->is_pinned = first->aggregate;
    for (int s = 0; s < 2; s++)
        task->first[s + 1] =
            task->first[s] + (int32_t)task->packed->count[s] * at->work->kernels->sparse->lanes;
    task->hub = level_has_price(at) ? task->first[1] + place_of_spare(task, 1) : -1;
    task->heaviest = -INFINITY;
    for (int32_t node = 0; node < at->nodes; node++) {
        const float bits = whole_bits(task->state->terms[node]);
        task->heaviest = bits > task->heaviest ? bits : task->heaviest;
    }
    progress_for(at->work, relaxation_threads(at, task->packed->edges), 2, linearise_side, task);
    if (!at->work->is_abandoned)
        list_edges(task);
    return !progress_is_abandoned(at->work, 0);
}

static float *total_of(const linearising *task, int32_t node) {
    const int s = node >= task->first[1];
    return &task->packed->sides[s].total[node - task->first[s]];
}

/* The dual is concave, and b is its gradient. If it falls steeply at the end of the last move, that
 * went too far, and is cut back to where the slope would be 0. */
static int takes_back(const linearising *task) {
    const newton_step *step = task->step;
    double before = 0, after = 0;
    for (int32_t k = 0; k < task->first[2]; k++) {
        const double rise = *total_of(task, k) - step->last_total[k],
                     move = k < task->first[1] ? rise : -rise;
        before += move * step->last_b[k];
        after += move * step->system.grids->b[k];
    }
    if (!(before > 0 && after < -before / 2))
        return 0;
    const float share = (float)(before / (before - after));
    for (int32_t k = 0; k < task->first[2]; k++)
        *total_of(task, k) =
            step->last_total[k] + share * (*total_of(task, k) - step->last_total[k]);
    return 1;
}

double newton_take_step(newton_step *step, const slices *packed, const relaxation *state,
                        newton_order asked) {
    const level *at = state->at;
    const grid *first = step->system.grids;
    linearising task = {.step = step, .packed = packed, .state = state, .damping = asked.damping};
    if (!linearise(&task))
        return 0;
    if (asked.checks && takes_back(&task))
        return NEWTON_TAKEN_BACK;
    if (!asked.moves)
        return 0;
    for (int32_t k = 0; k < task.first[2]; k++) {
        step->last_total[k] = *total_of(&task, k);
        step->last_b[k] = (float)first->b[k];
    }
    multigrid_solve(&step->system, at->work, (int)at->policy->newton_iterations);
    if (at->work->is_abandoned)
        return 0;
    for (int32_t k = 0; k < task.first[2]; k++)
        if (isfinite(first->x[k]))
            *total_of(&task, k) += (float)(k < task.first[1] ? first->x[k] : -first->x[k]);
    return mean_change(&task);
}
