/* The cycles of a multigrid. */
#include "solver/auto/relax/multigrid.h"

#include <math.h>

#include "solver/progress.h"

/* Jacobi's steps are shortened to this, or the roughest errors would only change their signs. */
static const double damping = 0.8;

/* The context of a loop over a grid's nodes. */
typedef struct visit {
    const multigrid *system;
    const multigrid_order *asked;
    const grid *at, *coarse; /* the next, or NULL */
    double *direction, *image;
    const double *last_direction, *last_image;
    double factor;
} visit;

static visit visit_to(const visit *from, const grid *at) {
    const multigrid *system = from->system;
    return (visit){.system = system,
                   .asked = from->asked,
                   .at = at,
                   .coarse = at + 1 < system->grids + system->count ? at + 1 : NULL};
}

static double for_nodes_of(const grid *at, visit *task, team_range_work work) {
    enum { GRAIN = 1024 };
    return at->nodes < 2 * GRAIN ? work(task, 0, at->nodes)
                                 : team_sum(task->asked->threads, at->nodes, GRAIN, work, task);
}

static inline int32_t aggregate_of(const visit *task, int64_t node) {
    return task->coarse ? task->at->aggregate[node] : -1;
}

/* A row of (L + D) x. */
static inline double product(const grid *at, int64_t node, const double *x) {
    double total = 0;
    for (int32_t k = at->start[node]; k < at->start[node + 1]; k++)
        total += at->weight[k] * x[at->to[k]];
    return at->degree[node] * x[node] - total;
}

/* Over the coarse grid: its b is the sum of the members' `image`. */
static double hand_down(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    const grid *at = task->at, *coarse = task->coarse;
    for (int64_t node = first; node < end; node++)
        coarse->b[node] = 0;
    for (int32_t k = coarse->first_member[first]; k < coarse->first_member[end]; k++)
        coarse->b[at->aggregate[at->members[k]]] += task->image[at->members[k]];
    return 0;
}

static double hand_up(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    const grid *at = task->at;
    for (int64_t node = first; node < end; node++) {
        const int32_t whole = aggregate_of(task, node);
        at->x[node] = whole >= 0 ? task->coarse->x[whole] : at->b[node] / at->degree[node];
    }
    return 0;
}

static void iterate(visit task);

/* A grid that is not smoothed only hands b down, and x up. */
static void pass_through(visit task) {
    task.image = task.at->b;
    if (task.coarse) {
        for_nodes_of(task.coarse, &task, hand_down);
        iterate(visit_to(&task, task.coarse));
    }
    for_nodes_of(task.at, &task, hand_up);
}

/* ---- A cycle: a step of Jacobi's, the coarse correction, and another step ---- */

static double smooth_from_nothing(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    for (int64_t node = first; node < end; node++)
        task->direction[node] = damping * task->at->b[node] / task->at->degree[node];
    return 0;
}

static double find_residual(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    for (int64_t node = first; node < end; node++)
        task->image[node] = task->at->b[node] - product(task->at, node, task->direction);
    return 0;
}

static double correct(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    for (int64_t node = first; node < end; node++) {
        const int32_t whole = aggregate_of(task, node);
        task->image[node] = task->direction[node] + (whole < 0 ? 0 : task->coarse->x[whole]);
    }
    return 0;
}

static double smooth_again(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    const grid *at = task->at;
    double overlap = 0;
    for (int64_t node = first; node < end; node++) {
        const double residual = at->b[node] - product(at, node, task->image);
        task->direction[node] = task->image[node] + damping * residual / at->degree[node];
        overlap += task->last_image ? task->direction[node] * task->last_image[node] : 0;
    }
    return overlap;
}

/* Makes the direction about the answer to b, and returns its product with the last image. */
static double cycle(visit *task) {
    for_nodes_of(task->at, task, smooth_from_nothing);
    if (task->coarse) {
        for_nodes_of(task->at, task, find_residual);
        for_nodes_of(task->coarse, task, hand_down);
        pass_through(visit_to(task, task->coarse));
    }
    for_nodes_of(task->at, task, correct);
    return for_nodes_of(task->at, task, smooth_again);
}

/* ---- Flexible conjugate gradients, with the cycle as the preconditioner ---- */

/* Returns the slope along the new direction. */
static double conjugate(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    double slope = 0;
    for (int64_t node = first; node < end; node++) {
        task->direction[node] -=
            task->last_direction ? task->factor * task->last_direction[node] : 0;
        slope += task->direction[node] * task->at->b[node];
    }
    return slope;
}

/* Returns the curvature along the direction. */
static double find_image(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    double curvature = 0;
    for (int64_t node = first; node < end; node++) {
        task->image[node] = product(task->at, node, task->direction);
        curvature += task->direction[node] * task->image[node];
    }
    return curvature;
}

static double advance(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    const grid *at = task->at;
    const double length = task->factor;
    for (int64_t node = first; node < end; node++) {
        at->x[node] += length * task->direction[node];
        at->b[node] -= length * task->image[node];
    }
    return 0;
}

static double clear_answer(void *context, int64_t first, int64_t end) {
    for (int64_t node = first; node < end; node++)
        ((const visit *)context)->at->x[node] = 0;
    return 0;
}

/* b becomes the residual. */
static void iterate(visit task) {
    enum { NODES_PER_LOOK = 4096 };
    const grid *at = task.at;
    double curvature = 1;
    for_nodes_of(at, &task, clear_answer);
    for (int k = 0; k < at->iterations &&
                    !(at->nodes > NODES_PER_LOOK && progress_is_abandoned(task.asked->work, 0));
         k++) {
        task.last_direction = task.direction;
        task.last_image = task.image;
        task.direction = at->direction[k % 2];
        task.image = at->image[k % 2];
        task.factor = cycle(&task) / curvature;
        const double slope = for_nodes_of(at, &task, conjugate);
        curvature = for_nodes_of(at, &task, find_image);
        if (!(curvature > 0))
            return;
        task.factor = slope / curvature;
        for_nodes_of(at, &task, advance);
    }
}

/* ---- The reaches ---- */

/* Over the coarse grid. Its first direction keeps the means. */
static double take_means(void *context, int64_t first, int64_t end) {
    const grid *at = ((const visit *)context)->at, *coarse = at + 1;
    double *weight = coarse->b, *moment = coarse->x;
    for (int64_t node = first; node < end; node++)
        weight[node] = moment[node] = 0;
    for (int32_t k = coarse->first_member[first]; k < coarse->first_member[end]; k++) {
        const int32_t member = at->members[k];
        weight[at->aggregate[member]] += at->degree[member];
        moment[at->aggregate[member]] += at->degree[member] * at->x[member];
    }
    for (int64_t node = first; node < end; node++)
        coarse->direction[0][node] = coarse->x[node] = moment[node] / weight[node];
    return 0;
}

static double limit_nodes(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    const grid *at = task->at;
    for (int64_t node = first; node < end; node++) {
        const int32_t whole = aggregate_of(task, node);
        const int is_member = task->coarse && whole >= 0;
        const double own = at->x[node] - (is_member ? task->coarse->direction[0][whole] : 0),
                     reach = at->reach[node], below = own < reach ? own : reach;
        at->x[node] = (below > -reach ? below : -reach) + (is_member ? task->coarse->x[whole] : 0);
    }
    return 0;
}

/* Takes each aggregate's mean out of its nodes, limits both parts, and puts them together again. */
static void limit(visit task) {
    const grid *at = task.at, *coarse = task.coarse;
    if (coarse) {
        for_nodes_of(coarse, &task, take_means);
        limit(visit_to(&task, coarse));
    }
    for_nodes_of(at, &task, limit_nodes);
}

static double take_off_overreach(void *context, int64_t first, int64_t end) {
    const visit *task = context;
    const grid *at = task->at;
    for (int64_t node = first; node < end; node++) {
        const int32_t whole = aggregate_of(task, node);
        if (task->coarse && whole >= 0) {
            at->x[node] = task->coarse->x[whole];
        } else {
            const double move = at->b[node] / at->ground[node];
            at->x[node] = fabs(move) > at->reach[node] ? move - copysign(at->reach[node], move) : 0;
        }
        at->b[node] -= at->x[node] * at->ground[node];
    }
    return 0;
}

/* Takes out of b what would move a connected part as a whole beyond its reach. A part that next to
 * nothing holds would swamp the conjugate gradients of all. */
static void remove_overreach(visit task) {
    task.image = task.at->b;
    if (task.coarse) {
        for_nodes_of(task.coarse, &task, hand_down);
        remove_overreach(visit_to(&task, task.coarse));
    }
    for_nodes_of(task.at, &task, take_off_overreach);
}

void multigrid_solve(const multigrid *system, const multigrid_order *asked) {
    const visit first = visit_to(&(visit){.system = system, .asked = asked}, system->grids);
    remove_overreach(first);
    pass_through(first);
    if (!asked->work->is_abandoned)
        limit(first);
}
