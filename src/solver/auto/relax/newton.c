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
    multigrid_lay_out(&step->system, nodes, packed->room[0], from);
}

typedef struct linearising {
    newton_step *step;
    const slices *packed;
    const relaxation *state;
    int32_t first[3]; /* each side's first node in the system, and their end */
    float heaviest;   /* log2 of the largest marginal */
    double *scale;    /* of each node: what the kernels' masses are relative to */
    double *weakest;  /* of each node: the least weight that its edges are given */
} linearising;

static int32_t place_of_spare(const linearising *task, int which) {
    const level *at = task->state->at;
    return at->has_spare[which] ? task->packed->place[level_end(at, which)] : -1;
}

/* A spare node stays where it is, so an edge to it is one to the ground. */
static void ground_through_spare(const linearising *task, int which) {
    const sparse_side *points = &task->packed->sides[which];
    const int lanes = task->state->at->work->kernels->sparse->lanes;
    const int32_t spare = place_of_spare(task, !which);
    for (int64_t slice = 0; slice < task->packed->count[which]; slice++)
        for (int64_t k = points->start[slice]; k < points->start[slice + 1]; k++)
            if (points->other[k] == spare) {
                const int64_t node = task->first[which] + slice * lanes + k % lanes;
                task->step->system.grids->ground[node] +=
                    task->scale[node] * task->step->slopes[which].of_pair[k];
            }
}

static void linearise_side(void *context, int64_t item, int rank) {
    (void)rank;
    const double least_ground = 1e-9, lightest = 1e-30; /* which keep the system definite */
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
                              : 0;
        task->weakest[k] = at->policy->newton_weakest * scale * slopes.of_mass[place] + lightest;
    }
    if (at->has_spare[!which])
        ground_through_spare(task, which);
}

static void list_edges(const linearising *task) {
    const sparse_side *sources = &task->packed->sides[0];
    const int lanes = task->state->at->work->kernels->sparse->lanes;
    const float *of_pair = task->step->slopes[0].of_pair;
    const double *weakest = task->weakest;
    grid *first = task->step->system.grids;
    const int32_t spare = place_of_spare(task, 1);
    int32_t count = 0, node = 0;
    for (int64_t slice = 0; slice < task->packed->count[0]; slice++)
        for (int lane = 0; lane < lanes; lane++, node++) {
            first->start[node] = count;
            for (int64_t k = sources->start[slice] + lane; k < sources->start[slice + 1];
                 k += lanes) {
                const int32_t target = task->first[1] + sources->other[k];
                const double weight = task->scale[node] * of_pair[k];
                const double least =
                    weakest[node] < weakest[target] ? weakest[node] : weakest[target];
                first->arcs[count] = (arc){target, (float)(weight > least ? weight : least)};
                count += (sources->sharpness[k] > 0) & (sources->other[k] != spare);
            }
        }
    for (first->nodes = task->first[2]; node <= first->nodes; node++)
        first->start[node] = count;
}

/* Of the sources, in log2 of mass. */
static double root_mean_square(const linearising *task) {
    const double *x = task->step->system.grids->x;
    double total = 0;
    for (int32_t k = 0; k < task->first[1]; k++) {
        const double bits = x[k] * task->packed->sides[0].sharpest[k];
        total += bits * bits;
    }
    return sqrt(total / task->first[1]);
}

double newton_take_step(newton_step *step, const slices *packed, const relaxation *state,
                        double longest) {
    const level *at = state->at;
    const int lanes = at->work->kernels->sparse->lanes;
    const grid *first = step->system.grids;
    linearising task = {.step = step,
                        .packed = packed,
                        .state = state,
                        .heaviest = -INFINITY,
                        .scale = first->image[0],
                        .weakest = first->image[1]};
    for (int s = 0; s < 2; s++)
        task.first[s + 1] = task.first[s] + (int32_t)packed->count[s] * lanes;
    for (int32_t node = 0; node < at->nodes; node++) {
        const float bits = whole_bits(state->terms[node]);
        task.heaviest = bits > task.heaviest ? bits : task.heaviest;
    }
    progress_for(at->work, relaxation_threads(at, packed->edges), 2, linearise_side, &task);
    if (at->work->is_abandoned)
        return 0;
    list_edges(&task);
    if (progress_is_abandoned(at->work, 0))
        return 0;
    multigrid_solve(&step->system, at->work, (int)at->policy->newton_iterations);
    const double length = root_mean_square(&task);
    if (at->work->is_abandoned || !(length < longest))
        return 0;
    for (int s = 0; s < 2; s++)
        for (int32_t k = task.first[s]; k < task.first[s + 1]; k++)
            packed->sides[s].total[k - task.first[s]] +=
                (float)(s == 0 ? first->x[k] : -first->x[k]);
    return length;
}
