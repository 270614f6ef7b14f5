#include "solver/auto/relax/multigrid.h"

#include <math.h>
#include <string.h>

#include "solver/progress.h"

/* Each grid has at most half the nodes of the one before, and follows it in the same arrays. */
void multigrid_lay_out(multigrid *system, int64_t nodes, int64_t most_edges, arena *from) {
    grid *first = system->grids;
    const int64_t places = 2 * nodes + MOST_GRIDS;
    double **vectors[] = {&first->ground, &first->b,        &first->x,
                          &first->degree, first->direction, first->direction + 1,
                          first->image,   first->image + 1};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = ARENA_TAKE(from, places, double);
    first->start = ARENA_TAKE(from, places, int32_t);
    first->aggregate = ARENA_TAKE(from, places, int32_t);
    first->reach = ARENA_TAKE(from, places, float);
    system->slot = ARENA_TAKE(from, nodes + 2, int32_t);
    system->bucket = ARENA_TAKE(from, nodes + 2, int32_t);
    first->arcs = ARENA_TAKE(from, system->arc_room = 2 * most_edges, arc);
}

static grid grid_after(const grid *fine) {
    const int32_t used = fine->nodes + 1;
    return (grid){.start = fine->start + used,
                  .arcs = fine->arcs + fine->start[fine->nodes],
                  .ground = fine->ground + used,
                  .reach = fine->reach + used,
                  .b = fine->b + used,
                  .x = fine->x + used,
                  .aggregate = fine->aggregate + used,
                  .degree = fine->degree + used,
                  .direction = {fine->direction[0] + used, fine->direction[1] + used},
                  .image = {fine->image[0] + used, fine->image[1] + used}};
}

/* Sums the degrees, and gives each node its strongest neighbour or -1. */
static void find_strongest(const grid *at, int32_t *strongest) {
    double *most = at->x;
    for (int32_t node = 0; node < at->nodes; node++) {
        at->degree[node] = at->ground[node];
        most[node] = 0;
        strongest[node] = -1;
    }
    for (int32_t node = 0; node < at->nodes; node++) {
        double total = 0, own = most[node];
        int32_t best = strongest[node];
        for (const arc *e = at->arcs + at->start[node]; e < at->arcs + at->start[node + 1]; e++) {
            const double weight = e->weight, other = most[e->to];
            total += weight;
            at->degree[e->to] += weight;
            best ^= (best ^ e->to) & -(weight > own);
            own = weight > own ? weight : own;
            strongest[e->to] ^= (strongest[e->to] ^ node) & -(weight > other);
            most[e->to] = weight > other ? weight : other;
        }
        at->degree[node] += total;
        strongest[node] = best;
    }
}

/* Nodes that name each other pair up first, then others with a free strongest neighbour, and the
 * rest join theirs. Following all the choices at once would make long chains where weights are
 * smooth. Returns the number of aggregates, which are in the order of their first nodes. */
static int32_t form_aggregates(const grid *at, int32_t *strongest, int32_t *leader) {
    int32_t count = 0, *aggregate = memset(at->aggregate, -1, (size_t)at->nodes * sizeof(int32_t));
    find_strongest(at, strongest);
    for (int32_t node = 0; node < at->nodes; node++) {
        const int32_t other = strongest[node];
        leader[node] = other >= 0 && strongest[other] == node ? (node < other ? node : other) : -1;
    }
    for (int32_t node = 0; node < at->nodes; node++)
        if (leader[node] < 0 && strongest[node] >= 0 && leader[strongest[node]] < 0)
            leader[node] = leader[strongest[node]] = node;
    for (int32_t node = 0; node < at->nodes; node++) {
        if (strongest[node] < 0)
            continue;
        const int32_t first = leader[leader[node] < 0 ? strongest[node] : node];
        if (aggregate[first] < 0)
            aggregate[first] = count++;
        aggregate[node] = aggregate[first];
    }
    return count;
}

/* Sorts the edges between aggregates by their lower ends. Those of aggregate k end at end[k]. */
static void bucket_edges(const grid *fine, const grid *coarse, int32_t *end) {
    const int32_t *aggregate = fine->aggregate, inside = coarse->nodes;
    memset(end, 0, (size_t)(coarse->nodes + 2) * sizeof *end);
    for (int fills = 0; fills < 2; fills++) {
        for (int32_t node = 0; node < fine->nodes; node++)
            for (int32_t k = fine->start[node], own = aggregate[node]; k < fine->start[node + 1];
                 k++) {
                const int32_t other = aggregate[fine->arcs[k].to], low = own < other ? own : other;
                const int32_t bucket = own == other ? inside : low;
                if (fills)
                    coarse->arcs[end[bucket]] = (arc){own ^ other ^ low, fine->arcs[k].weight};
                end[bucket + !fills] += own != other;
            }
        for (int32_t k = 0; !fills && k < coarse->nodes; k++)
            end[k + 1] += end[k];
    }
}

static void contract(const multigrid *system, const grid *fine, grid *coarse) {
    int32_t *slot = system->slot, count = 0;
    bucket_edges(fine, coarse, system->bucket);
    for (int32_t node = 0; node < coarse->nodes; node++) {
        slot[node] = -1;
        coarse->ground[node] = 0;
        coarse->reach[node] = INFINITY;
    }
    for (int32_t node = 0, k = 0; node < coarse->nodes; node++)
        for (coarse->start[node] = count; k < system->bucket[node]; k++) {
            const arc e = coarse->arcs[k];
            const int is_new = slot[e.to] < coarse->start[node];
            const int32_t place = slot[e.to] = is_new ? count : slot[e.to];
            coarse->arcs[count] = (arc){e.to, 0};
            coarse->arcs[place].weight += e.weight;
            count += is_new;
        }
    coarse->start[coarse->nodes] = count;
    for (int32_t node = 0; node < fine->nodes; node++) {
        const int32_t whole = fine->aggregate[node];
        if (whole < 0)
            continue;
        coarse->ground[whole] += fine->ground[node];
        const float reach = 2 * fine->reach[node]; /* as an aggregate is about twice as wide */
        coarse->reach[whole] = reach < coarse->reach[whole] ? reach : coarse->reach[whole];
    }
}

/* Every second grid is smoothed. It gets two iterations for each visit if that keeps the work in
 * proportion. */
static void build(multigrid *system, job *work, int iterations) {
    const double shrinkage = 2.5;
    grid *at = system->grids;
    double last_doubled = 0;
    for (system->count = 1;; system->count++, at++) {
        grid coarse = grid_after(at);
        coarse.nodes = form_aggregates(at, system->slot, system->bucket);
        if (coarse.nodes == 0 || progress_is_abandoned(work, 0) ||
            coarse.arcs - system->grids->arcs + at->start[at->nodes] >= system->arc_room)
            return;
        contract(system, at, &coarse);
        const double size = coarse.nodes + coarse.start[coarse.nodes];
        coarse.iterations =
            at == system->grids ? iterations : 1 + (size * shrinkage < last_doubled);
        if (system->count % 2 == 1 && coarse.iterations > 1)
            last_doubled = size;
        at[1] = coarse;
    }
}

static inline double gather(const grid *at, int32_t node, const double *x) {
    double total = 0;
    for (int32_t k = at->start[node]; k < at->start[node + 1]; k++)
        total += at->arcs[k].weight * x[at->arcs[k].to];
    return total;
}

static inline void scatter(const grid *at, int32_t node, double value, double *onto) {
    for (int32_t k = at->start[node]; k < at->start[node + 1]; k++)
        onto[at->arcs[k].to] += at->arcs[k].weight * value;
}

static const grid *coarser(const multigrid *system, const grid *at) {
    return at + 1 < system->grids + system->count ? at + 1 : NULL;
}

/* A node without an edge adds to a spare place. */
static inline void add_to_aggregate(const grid *at, int32_t node, double residual) {
    at[1].b[at->aggregate[node] < 0 ? at[1].nodes : at->aggregate[node]] += residual;
}

static inline double move_of_aggregate(const grid *at, int32_t node) {
    return at->aggregate[node] < 0 ? 0 : at[1].x[at->aggregate[node]];
}

static void iterate(const multigrid *system, const grid *at, job *work);

static void hand_down(const grid *at) {
    memset(at[1].b, 0, (size_t)at[1].nodes * sizeof(double));
    for (int32_t node = 0; node < at->nodes; node++)
        add_to_aggregate(at, node, at->b[node]);
}

/* A grid that is not smoothed only hands b down, and x up. */
static void pass_through(const multigrid *system, const grid *at, job *work) {
    const grid *coarse = coarser(system, at);
    if (coarse) {
        hand_down(at);
        iterate(system, coarse, work);
    }
    for (int32_t node = 0; node < at->nodes; node++)
        at->x[node] = coarse && at->aggregate[node] >= 0 ? coarse->x[at->aggregate[node]]
                                                         : at->b[node] / at->degree[node];
}

/* Gauss-Seidel forwards, the coarse correction, and Gauss-Seidel backwards: x is about the answer
 * to b, and `image` is L + D times x. */
static void cycle(const multigrid *system, const grid *at, job *work, double *x, double *image) {
    const grid *coarse = coarser(system, at);
    double *pull =
        memcpy(image, at->b, (size_t)at->nodes * sizeof *image); /* b, and lower nodes' */
    for (int32_t node = 0; node < at->nodes; node++)
        scatter(at, node, x[node] = pull[node] / at->degree[node], pull);
    if (coarse) {
        memset(coarse->b, 0, (size_t)coarse->nodes * sizeof(double));
        for (int32_t node = 0; node < at->nodes; node++)
            add_to_aggregate(at, node, gather(at, node, x));
        pass_through(system, coarse, work);
        for (int32_t node = 0; node < at->nodes; node++) {
            const double move = move_of_aggregate(at, node);
            scatter(at, node, move, pull);
            x[node] += move;
        }
    }
    for (int32_t node = at->nodes - 1; node >= 0; node--) {
        const double before = x[node];
        x[node] = (pull[node] + gather(at, node, x)) / at->degree[node];
        image[node] = at->b[node];
        scatter(at, node, before - x[node], image);
    }
}

static double dot(const double *x, const double *y, int32_t count) {
    double totals[4] = {0};
    int32_t k = 0;
    for (; k + 4 <= count; k += 4)
        for (int lane = 0; lane < 4; lane++)
            totals[lane] += x[k + lane] * y[k + lane];
    for (; k < count; k++)
        totals[0] += x[k] * y[k];
    return (totals[0] + totals[1]) + (totals[2] + totals[3]);
}

/* Flexible conjugate gradients, with the cycle as the preconditioner. b becomes the residual. */
static void iterate(const multigrid *system, const grid *at, job *work) {
    enum { NODES_PER_LOOK = 4096 };
    const int32_t nodes = at->nodes;
    double curvature = 0;
    memset(at->x, 0, (size_t)nodes * sizeof(double));
    for (int k = 0;
         k < at->iterations && !(nodes > NODES_PER_LOOK && progress_is_abandoned(work, 0)); k++) {
        double *direction = at->direction[k % 2], *image = at->image[k % 2];
        const double *last_direction = at->direction[!(k % 2)], *last_image = at->image[!(k % 2)];
        cycle(system, at, work, direction, image);
        const double overlap = k > 0 ? dot(direction, last_image, nodes) / curvature : 0;
        for (int32_t node = 0; k > 0 && node < nodes; node++) {
            direction[node] -= overlap * last_direction[node];
            image[node] -= overlap * last_image[node];
        }
        curvature = dot(direction, image, nodes);
        if (!(curvature > 0))
            return;
        const double length = dot(direction, at->b, nodes) / curvature;
        for (int32_t node = 0; node < nodes; node++) {
            at->x[node] += length * direction[node];
            at->b[node] -= length * image[node];
        }
    }
}

/* Takes each aggregate's mean out of its nodes, limits both parts, and puts them together again. */
static void limit(const multigrid *system, const grid *at) {
    const grid *coarse = coarser(system, at);
    if (coarse) {
        double *weight = memset(coarse->b, 0, (size_t)coarse->nodes * sizeof(double));
        memset(coarse->x, 0, (size_t)coarse->nodes * sizeof(double));
        for (int32_t node = 0; node < at->nodes; node++)
            if (at->aggregate[node] >= 0) {
                weight[at->aggregate[node]] += at->degree[node];
                coarse->x[at->aggregate[node]] += at->degree[node] * at->x[node];
            }
        for (int32_t node = 0; node < coarse->nodes; node++)
            coarse->direction[0][node] = coarse->x[node] /= weight[node];
        limit(system, coarse);
    }
    for (int32_t node = 0; node < at->nodes; node++) {
        const int32_t whole = coarse ? at->aggregate[node] : -1;
        const double own = at->x[node] - (whole < 0 ? 0 : coarse->direction[0][whole]),
                     reach = at->reach[node];
        at->x[node] = (own > reach    ? reach
                       : own > -reach ? own
                                      : -reach) +
                      (whole < 0 ? 0 : coarse->x[whole]);
    }
}

/* Leaves in x how far beyond its reach each node's connected part would move as a whole. */
static void find_overreach(const multigrid *system, const grid *at) {
    const grid *coarse = coarser(system, at);
    if (coarse) {
        hand_down(at);
        find_overreach(system, coarse);
    }
    for (int32_t node = 0; node < at->nodes; node++)
        if (coarse && at->aggregate[node] >= 0) {
            at->x[node] = coarse->x[at->aggregate[node]];
        } else {
            const double move = at->b[node] / at->ground[node];
            at->x[node] = fabs(move) > at->reach[node] ? move - copysign(at->reach[node], move) : 0;
        }
}

/* A part that next to nothing holds would swamp the conjugate gradients of all. */
void multigrid_solve(multigrid *system, job *work, int iterations) {
    const grid *first = system->grids;
    build(system, work, iterations);
    find_overreach(system, first);
    for (int32_t node = 0; node < first->nodes; node++)
        first->b[node] -= first->x[node] * first->ground[node];
    pass_through(system, system->grids, work);
    if (!work->is_abandoned)
        limit(system, system->grids);
}
