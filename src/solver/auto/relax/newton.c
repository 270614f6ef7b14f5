/* The system's nodes are the places of the sources, and then those of the targets. Its unknown is
 * the rise of a source's total, and the fall of a target's. */
#include "solver/auto/relax/newton.h"

#include "solver/progress.h"

void newton_lay_out(newton_step *step, const job *work, const slices *packed, int64_t most_edges,
                    arena *from) {
    int64_t nodes = 0;
    for (int s = 0; s < 2; s++) {
        const int64_t places = cost_count(&work->costs, s) + 1 + work->kernels->sparse->lanes;
        sparse_slopes *slopes = &step->slopes[s];
        sparse_graph *graph = &step->graphs[s];
        graph->scale = packed->scale[s];
        float **vectors[] = {&slopes->shortfall,    &slopes->of_marginal, &slopes->of_mass,
                             &graph->weakest,       &graph->arc_weight,   &graph->arc_count,
                             &graph->ground_weight, &graph->strongest};
        for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
            *vectors[k] = ARENA_TAKE(from, places, float);
        if (s == 0 && job_has_spares(work)) {
            step->hub_to = ARENA_TAKE(from, places, int32_t);
            step->hub_weight = ARENA_TAKE(from, places, float);
        }
        nodes += places;
    }
    step->last_total = ARENA_TAKE(from, nodes, float);
    step->last_b = ARENA_TAKE(from, nodes, float);
    step->weights = ARENA_TAKE(from, packed->room[0] + 1 + packed->room[1], float);
    multigrid_lay_out(&step->system, nodes, most_edges, from);
}

typedef struct linearising {
    newton_step *step;
    const slices *packed;
    const relaxation *state;
    const sparse_kernels *kernel;
    int threads;
    int32_t first[3]; /* each side's first node in the system, and their end */
    int32_t hub;      /* the spare target if it moves, or -1 */
    double damping;
    int side;    /* that a loop over slices is on */
    float share; /* of the last move that stays */
} linearising;

static double for_slices(linearising *task, int which, team_range_work work) {
    task->side = which;
    return team_sum(task->threads, task->packed->count[which], LIST_GRAIN / task->kernel->lanes,
                    work, task);
}

static double for_nodes(linearising *task, team_range_work work) {
    return team_sum(task->threads, task->first[2], EDGE_GRAIN, work, task);
}

/* ---- The system ---- */

static int32_t place_of_spare(const linearising *task, int which) {
    const level *at = task->state->at;
    return at->has_spare[which] ? task->packed->place[level_end(at, which)] : -1;
}

/* A place's entry for the other side's spare node, or -1. */
static int64_t entry_to_spare(const linearising *task, int which, int64_t place) {
    const sparse_side *points = &task->packed->sides[which];
    const int32_t spare = place_of_spare(task, !which), lanes = task->kernel->lanes;
    for (int64_t k = points->start[place / lanes] + place % lanes;
         spare >= 0 && k < points->start[place / lanes + 1]; k += lanes)
        if (points->other[k] == spare && points->sharpness[k] > 0)
            return k;
    return -1;
}

static const double lightest = 1e-30; /* which keeps the system definite */

/* An edge to a spare node that stays where it is leads to the ground. Returns the mass on the edges
 * to one that moves. */
static double linearise_slices(void *context, int64_t first, int64_t end) {
    const double least_ground = 1e-9, log_2 = 0.6931471805599453;
    const linearising *task = context;
    const int which = task->side, has_spare = task->state->at->has_spare[!which];
    const sparse_side *points = &task->packed->sides[which];
    const sparse_slopes slopes = task->step->slopes[which];
    const sparse_graph graph = task->step->graphs[which];
    const grid *system = task->step->system.grids;
    const float reach = (float)task->state->at->policy->newton_reach;
    double to_hub = 0;
    task->kernel->linearise(points, first, end, task->packed->sides[!which].total,
                            (float)task->state->beta, &slopes);
    for (int64_t place = first * task->kernel->lanes; place < end * task->kernel->lanes; place++) {
        const int64_t node = task->first[which] + place,
                      to_spare = has_spare ? entry_to_spare(task, which, place) : -1;
        const double scale = graph.scale[place], slope = scale * slopes.of_mass[place];
        double ground = scale * slopes.of_marginal[place] + least_ground * slope + lightest;
        if (to_spare >= 0 && which == 0 && task->hub >= 0)
            to_hub += scale * slopes.of_pair[to_spare] / (log_2 * points->sharpness[to_spare]);
        else if (to_spare >= 0)
            ground += scale * slopes.of_pair[to_spare];
        system->ground[node] = ground;
        system->b[node] = (which == 0 ? scale : -scale) * slopes.shortfall[place];
        system->reach[node] = reach / points->sharpest[place];
        /* A node whose ground outweighs its edges must not hold an aggregate back. */
        graph.weakest[place] =
            (float)copysign(task->damping * slope + lightest, slope - 2 * ground);
    }
    return to_hub;
}

static arc_row row_of(const void *context, int32_t node) {
    const linearising *task = context;
    const newton_step *step = task->step;
    if (node == task->hub)
        return (arc_row){step->hub_to, step->hub_weight, task->first[1], 1, 0};
    const int which = node >= task->first[1], lanes = task->kernel->lanes;
    const sparse_side *points = &task->packed->sides[which];
    const int32_t place = node - task->first[which], lane = place & (lanes - 1);
    const int64_t *start = points->start + (place >> __builtin_ctz((unsigned)lanes));
    return (arc_row){points->other + start[0] + lane, step->graphs[which].weight + start[0] + lane,
                     (int32_t)(start[1] - start[0]), lanes, task->first[!which]};
}

/* An edge of no weight blocks a step that is about as long as its mass is low, in bits. So it is
 * damped by the inverse square of that. */
static double weigh_slices(void *context, int64_t first, int64_t end) {
    const linearising *task = context;
    const newton_step *step = task->step;
    const int which = task->side, lanes = task->kernel->lanes;
    const sparse_side *points = &task->packed->sides[which];
    const sparse_graph graph = step->graphs[which];
    const grid *system = step->system.grids;
    if (which == 0)
        task->kernel->weigh(task->packed->sides, step->graphs, first, end,
                            (float)task->state->at->policy->pruned_bits);
    else
        task->kernel->mirror(task->packed->sides, step->graphs, first, end, task->packed->twin);
    for (int64_t slice = first, place = first * lanes; slice < end; slice++)
        for (int lane = 0; lane < lanes; lane++, place++) {
            const int64_t node = task->first[which] + place,
                          strongest =
                              points->start[slice] + (int64_t)graph.strongest[place] * lanes + lane;
            system->ground[node] += graph.ground_weight[place];
            system->degree[node] = system->ground[node] + graph.arc_weight[place];
            system->arc_count[node] = (int32_t)graph.arc_count[place];
            system->strongest[node] =
                graph.arc_count[place] > 0 ? task->first[!which] + points->other[strongest] : -1;
            if (which == 0 && task->hub >= 0) {
                const int64_t to_hub = entry_to_spare(task, 0, place);
                step->hub_to[place] = (int32_t)place;
                step->hub_weight[place] = to_hub >= 0 ? graph.weight[to_hub] : 0;
            }
        }
    return 0;
}

/* A spare node has no entries in the slices, so the hub's arcs are copied from the sources'. */
static void describe_hub(const linearising *task) {
    const grid *system = task->step->system.grids;
    const float *weight = task->step->hub_weight;
    const int32_t hub = task->hub;
    system->degree[hub] = system->ground[hub] = lightest;
    for (int32_t source = 0; source < task->first[1]; source++) {
        if (!(weight[source] > 0))
            continue;
        if (system->arc_count[hub]++ == 0 || weight[source] > weight[system->strongest[hub]])
            system->strongest[hub] = source;
        system->degree[hub] += weight[source];
    }
}

/* Finds b, and the slopes. */
static void linearise(linearising *task) {
    const level *at = task->state->at;
    newton_step *step = task->step;
    for (int s = 0; s < 2; s++) {
        task->first[s + 1] = task->first[s] + (int32_t)task->packed->count[s] * task->kernel->lanes;
        step->graphs[s].weight = step->weights + s * (task->packed->edges + 1);
        step->slopes[s].of_pair = s == 0 || at->has_spare[0] ? step->graphs[s].weight : NULL;
    }
    step->weights[task->packed->edges] = 0; /* the twin of a pair that has none */
    const int32_t spare = place_of_spare(task, 1);
    task->hub = level_has_price(at) ? task->first[1] + spare : -1;
    const double to_hub = for_slices(task, 0, linearise_slices);
    for_slices(task, 1, linearise_slices);
    if (spare >= 0)
        step->graphs[1].weakest[spare] = task->hub >= 0 ? (float)lightest : 0;
    if (task->hub >= 0)
        step->system.grids->b[task->hub] =
            to_hub - task->packed->scale[1][spare] / task->packed->sides[1].weight[spare];
}

static void solve(linearising *task) {
    multigrid *system = &task->step->system;
    job *work = task->state->at->work;
    const multigrid_order asked = {work, task->threads,
                                   (int)task->state->at->policy->newton_iterations, row_of, task};
    for (int s = 0; s < 2; s++)
        for_slices(task, s, weigh_slices);
    if (task->hub >= 0)
        describe_hub(task);
    system->grids->nodes = task->first[2];
    if (!progress_is_abandoned(work, 0))
        multigrid_build(system, &asked);
    if (!work->is_abandoned)
        multigrid_solve(system, &asked);
}

/* ---- The step ---- */

static float *total_of(const linearising *task, int64_t node) {
    const int s = node >= task->first[1];
    return &task->packed->sides[s].total[node - task->first[s]];
}

static double last_move(const linearising *task, int64_t node) {
    const double rise = *total_of(task, node) - task->step->last_total[node];
    return node < task->first[1] ? rise : -rise;
}

static double slope_before(void *context, int64_t first, int64_t end) {
    const linearising *task = context;
    double slope = 0;
    for (int64_t node = first; node < end; node++)
        slope += last_move(task, node) * task->step->last_b[node];
    return slope;
}

static double slope_after(void *context, int64_t first, int64_t end) {
    const linearising *task = context;
    double slope = 0;
    for (int64_t node = first; node < end; node++)
        slope += last_move(task, node) * task->step->system.grids->b[node];
    return slope;
}

static double shorten(void *context, int64_t first, int64_t end) {
    const linearising *task = context;
    const float *last_total = task->step->last_total;
    for (int64_t node = first; node < end; node++)
        *total_of(task, node) =
            last_total[node] + task->share * (*total_of(task, node) - last_total[node]);
    return 0;
}

/* The dual is concave, and b is its gradient. If it falls steeply at the end of the last move, that
 * went too far, and is cut back to where the slope would be 0. */
static int takes_back(linearising *task) {
    const double before = for_nodes(task, slope_before), after = for_nodes(task, slope_after);
    if (!(before > 0 && after < -before / 2))
        return 0;
    task->share = (float)(before / (before - after));
    for_nodes(task, shorten);
    return 1;
}

static double remember(void *context, int64_t first, int64_t end) {
    const linearising *task = context;
    for (int64_t node = first; node < end; node++) {
        task->step->last_total[node] = *total_of(task, node);
        task->step->last_b[node] = (float)task->step->system.grids->b[node];
    }
    return 0;
}

static double move(void *context, int64_t first, int64_t end) {
    const linearising *task = context;
    const double *x = task->step->system.grids->x;
    for (int64_t node = first; node < end; node++)
        if (isfinite(x[node]))
            *total_of(task, node) += (float)(node < task->first[1] ? x[node] : -x[node]);
    return 0;
}

/* The next two are over a sample of the sources' slices. */
enum { SAMPLE_STRIDE = 7 };

static double mass_of_source(const linearising *task, int64_t place) {
    const float slope = task->step->slopes[0].of_mass[place];
    return slope > 0 ? task->packed->scale[0][place] *
                           fmin(slope / task->packed->sides[0].sharpest[place], 2)
                     : 0;
}

static double sampled_mass(void *context, int64_t first, int64_t end) {
    const linearising *task = context;
    double mass = 0;
    for (int64_t slice = first; slice < end; slice++)
        for (int lane = 0; slice % SAMPLE_STRIDE == 0 && lane < task->kernel->lanes; lane++)
            mass += mass_of_source(task, slice * task->kernel->lanes + lane);
    return mass;
}

/* By how many bits the step changes the mass of a source's edges, times that mass. Each counts for
 * at most 1 bit, so that a few runaways do not decide it. */
static double sampled_change(void *context, int64_t first, int64_t end) {
    const linearising *task = context;
    const sparse_side *sources = &task->packed->sides[0];
    const float *weight = task->step->graphs[0].weight;
    const double *x = task->step->system.grids->x;
    const int lanes = task->kernel->lanes;
    double total = 0;
    for (int64_t slice = first; slice < end; slice++)
        for (int64_t lane = 0, node = slice * lanes; slice % SAMPLE_STRIDE == 0 && lane < lanes;
             lane++, node++) {
            const double mass = mass_of_source(task, node);
            double change = 0;
            for (int64_t k = sources->start[slice] + lane; k < sources->start[slice + 1];
                 k += lanes)
                change += fabsf(weight[k]) * sources->sharpness[k] *
                          fabs(x[node] - x[task->first[1] + sources->other[k]]);
            if (mass > 0)
                total += mass * fmin(change / ((double)task->packed->scale[0][node] *
                                               task->step->slopes[0].of_mass[node]),
                                     1);
        }
    return total;
}

double newton_take_step(newton_step *step, const slices *packed, const relaxation *state,
                        newton_order asked) {
    const level *at = state->at;
    linearising task = {.step = step,
                        .packed = packed,
                        .state = state,
                        .kernel = at->work->kernels->sparse,
                        .threads = relaxation_threads(at, packed->edges),
                        .damping = asked.damping};
    if (progress_is_abandoned(at->work, 0))
        return 0;
    linearise(&task);
    if (asked.checks && takes_back(&task))
        return NEWTON_TAKEN_BACK;
    if (!asked.moves || progress_is_abandoned(at->work, 0))
        return 0;
    for_nodes(&task, remember);
    solve(&task);
    if (at->work->is_abandoned)
        return 0;
    for_nodes(&task, move);
    const double mass = for_slices(&task, 0, sampled_mass);
    return mass > 0 ? for_slices(&task, 0, sampled_change) / mass : 0;
}
