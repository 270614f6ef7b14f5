#include "solver/streets/streets.h"

#include <string.h>

#include "solver/progress.h"
#include "solver/shortcut.h"
#include "solver/streets/heights.h"
#include "solver/streets/trips.h"

typedef struct street_space {
    network net;
    pyramid all;
    trip_scratch trips;
    int32_t *point[2]; /* of each place, where that side has one */
    plan_entry *entries;
    plan_sorting sorting;
    double unit; /* of the network's masses: a power of 2 */
} street_space;

static int64_t common_extent(const cost *costs, int axis) {
    return costs->extent[0][axis] > costs->extent[1][axis] ? costs->extent[0][axis]
                                                           : costs->extent[1][axis];
}

/* The one grid that holds both may not be far larger than they are. */
int streets_suit(const job *work) {
    const double most_growth = 2, most_nodes = 1 << 26;
    const cost *costs = &work->costs;
    double nodes = 1;
    for (int axis = 0; axis < GRID_AXES; axis++)
        nodes *= (double)common_extent(costs, axis);
    return nodes > 0 && nodes <= fmin(most_growth * (double)(costs->n + costs->m), most_nodes) &&
           costs->metric.kind == DISTANCE_CITYBLOCK && costs->metric.cutoff == INFINITY &&
           !job_has_spares(work) && work->sources.penalty->response->is_log_linear &&
           work->targets.penalty->response->is_log_linear && work->sources.mass > 0 &&
           work->targets.mass > 0;
}

static void lay_out(street_space *space, job *work, arena *from) {
    const cost *costs = &work->costs;
    const shape grid = shape_of(
        (int64_t[]){common_extent(costs, 0), common_extent(costs, 1), common_extent(costs, 2)});
    network *net = &space->net;
    *net = (network){.work = work, .grid = grid};
    net->nodes = ARENA_TAKE(from, grid.nodes, int32_t);
    net->flow = ARENA_TAKE(from, (int64_t)grid.places * grid.axes, double);
    net->downhill = ARENA_TAKE(from, grid.places, uint8_t);
    double **doubles[] = {&net->height, &net->mass[0], &net->mass[1], &net->excess};
    for (size_t k = 0; k < sizeof doubles / sizeof *doubles; k++)
        *doubles[k] = ARENA_TAKE(from, grid.places, double);
    int32_t **numbers[] = {&net->distance, &net->queue, &net->next, &space->point[0],
                           &space->point[1]};
    for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
        *numbers[k] = ARENA_TAKE(from, grid.places, int32_t);
    pyramid_lay_out(&space->all, grid, from);
    trips_lay_out(&space->trips, grid.places, from);
    space->entries = ARENA_TAKE(from, costs->n + costs->m, plan_entry);
    space->sorting = (plan_sorting){ARENA_TAKE(from, costs->n + costs->m, int32_t),
                                    ARENA_TAKE(from, costs->m + 1, int32_t)};
}

static int32_t place_of_point(const street_space *space, int which, int64_t point) {
    return place_of(space->all.grids, pixel_of(space->net.work->costs.extent[which], point));
}

static void take_weights(street_space *space) {
    job *work = space->net.work;
    space->unit = ldexp(2, ilogb(fmax(work->sources.mass, work->targets.mass)));
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        double *weight =
            memset(space->all.weight[0][s], 0, (size_t)space->all.grids->places * sizeof(double));
        for (int32_t point = 0; point < points->count; point++) {
            const int32_t place = place_of_point(space, s, point);
            weight[place] = points->weight[point] / space->unit;
            space->point[s][place] = point;
        }
    }
}

/* A distance is the length of a path of neighbours, so this covers all pairs. The heights are
 * multiples of one last bit, and their differences exact. */
static int is_feasible(const network *net) {
    int is_steep = 0;
    for (const int32_t *node = net->nodes; node < net->nodes + net->grid.nodes; node++)
        for (int direction = 0; direction < 2 * net->grid.axes; direction += 2)
            is_steep |=
                fabs(net->height[*node] - net->height[*node + net->grid.step[direction]]) > 1;
    return !is_steep;
}

static int prove(const street_space *space, int32_t count) {
    job *work = space->net.work;
    for (plan_entry *e = space->entries; e < space->entries + count; e++) {
        for (int s = 0; s < 2; s++)
            e->point[s] = space->point[s][e->point[s]];
        e->mass *= space->unit;
        e->cost = cost_entry(&work->costs, e->point[0], e->point[1]);
    }
    const plan_sums sums = sparse_plan_write(work, space->entries, count, space->sorting);
    /* A plan that costs nothing needs no potentials, and their rounding errors would be a gap. */
    const int is_free = sums.transport_cost == 0 && certificate_objective(work, sums) == 0;
    for (int s = 0; s < 2; s++)
        for (int32_t point = 0; point < job_side(work, s)->count; point++)
            job_side(work, s)->potential[point] =
                is_free ? 0
                        : (s == 0 ? 1 : -1) * space->net.height[place_of_point(space, s, point)];
    return is_feasible(&space->net) && shortcut_proves(work, sums);
}

ibpuot_code streets_solve(job *work, int *is_solved) {
    const double steepest = 20; /* the log of what masses may change by within a pixel */
    street_space space;
    arena scratch = {0};
    lay_out(&space, work, &scratch);
    const ibpuot_code code = shortcut_begin(work, &scratch, 0);
    if (code != IBPUOT_OK)
        return code;
    lay_out(&space, work, &scratch);
    progress_set_phase(work, "finish");
    work->iterations = 1;
    take_weights(&space);
    *is_solved = 1 / work->sources.lambda + 1 / work->targets.lambda <= steepest &&
                 isfinite(space.unit) && heights_find(&space.net, &space.all);
    if (*is_solved) {
        const int32_t count = trips_find(&space.net, &space.trips, space.entries);
        *is_solved = !progress_should_stop(work) && prove(&space, count);
    }
    return IBPUOT_OK;
}
