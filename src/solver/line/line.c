#include "solver/line/line.h"

#include <string.h>

#include "solver/line/price.h"
#include "solver/line/proof.h"
#include "solver/progress.h"
#include "solver/sample.h"
#include "solver/shortcut.h"

enum { NO_NODE = -1 };

typedef struct line_space {
    chain points;     /* its `group` is a point's node in the finest chain, or NO_NODE */
    int32_t *nearest; /* of each point, on the other side */
    double *offers;
    ladder all;
    line_proof proving;
} line_space;

int line_suits(const job *work) {
    return work->costs.dim == 1 && work->settings.policy.line_steps > 0;
}

static void lay_out(line_space *space, job *work, arena *from) {
    const int64_t points = work->costs.n + work->costs.m;
    space->points =
        (chain){.work = work, .sources = (int32_t)work->costs.n, .nodes = (int32_t)points};
    line_proof_lay_out(&space->proving, work, from);
    chain_lay_out(&space->points, points, from);
    space->nearest = ARENA_TAKE(from, points, int32_t);
    space->offers = ARENA_TAKE(from, work->problem.mass > 0 ? 2 * points : 0, double);
    ladder_lay_out(&space->all, work, from);
}

static void take_points(chain *points) {
    job *work = points->work;
    for (int s = 0; s < 2; s++)
        for (int32_t k = 0, node = chain_first(points, s); k < cost_count(&work->costs, s); k++) {
            points->position[node] = work->costs.sorted[s].position[k];
            points->weight[node++] =
                side_usable_weight(job_side(work, s), work->costs.sorted[s].point[k]);
        }
}

/* Whether the weights are the optimal marginals: they are fixed, or the two clouds are the same. */
static int keeps_weights(const chain *points) {
    const job *work = points->work;
    const size_t bytes = (size_t)points->sources * sizeof(double);
    return work->problem.mass == 0 &&
           ((isinf(work->sources.lambda) && isinf(work->targets.lambda)) ||
            (points->nodes == 2 * points->sources &&
             memcmp(points->position, points->position + points->sources, bytes) == 0 &&
             memcmp(points->weight, points->weight + points->sources, bytes) == 0));
}

static int is_skipped(const chain *points, int32_t node) {
    const int s = node >= points->sources;
    return points->weight[node] == 0 && job_side(points->work, s)->penalty->response->is_log_linear;
}

/* Each point's nearest on the other side, or NO_NODE. It may leave out those that are skipped. */
static void find_nearest(const chain *points, int which, int takes_all, int32_t *found) {
    const double *position = points->position;
    const int32_t end = chain_first(points, 2 - which);
    int32_t best = NO_NODE, next = chain_first(points, !which);
    for (int32_t node = chain_first(points, which); node < chain_first(points, which + 1); node++) {
        for (; next < end; next++) {
            if (!takes_all && is_skipped(points, next))
                continue;
            if (best != NO_NODE && position[next] > position[node] &&
                position[next] - position[node] >= fabs(position[node] - position[best]))
                break;
            best = next;
        }
        found[node] = best;
    }
}

static double nearest_cost(const line_space *space, int32_t node) {
    const chain *points = &space->points;
    return space->nearest[node] == NO_NODE
               ? INFINITY
               : line_cost(&points->work->costs.metric, points->position[node],
                           points->position[space->nearest[node]]);
}

/* A point would rather leave its mass, or get it from mass that its nearest partner creates. */
static void set_caps(line_space *space, int which) {
    const double below = 1 - 16 * DBL_EPSILON;
    const chain *points = &space->points;
    const double discard = side_spare_terms(job_side(points->work, which)).discard_price;
    const double creation = side_spare_terms(job_side(points->work, !which)).creation_price;
    if (creation < INFINITY)
        find_nearest(points, which, 1, space->nearest);
    for (int32_t node = chain_first(points, which); node < chain_first(points, which + 1); node++)
        points->cap[node] =
            creation < discard ? fmin(discard, below * nearest_cost(space, node) + below * creation)
                               : discard;
}

/* The potential from which a point's own mass is nothing, or next to it. On a grid, points of
 * weight 0 would all reach theirs at once, and rounding would decide each tie anew. So they differ
 * a little.
 */
static double fading(const side *own, double weight, int32_t node) {
    const double log_negligible = 300, noise = 0x1p-64 * (0x1p32 + scramble((uint32_t)node));
    const response *law = own->penalty->response;
    return law->is_log_linear
               ? log_negligible / law->slope(own->lambda, 1, 1)
               : law->vanishing(own->lambda, weight - noise * own->mass / (double)own->count, 1);
}

/* The nodes are the points that can carry mass, with duplicates merged where that is exact. */
static void make_nodes(line_space *space, chain *at, int which) {
    const chain *points = &space->points;
    const side *own = job_side(points->work, which);
    const int has_radius = points->work->costs.metric.cutoff < INFINITY;
    const int merges = own->penalty->response->is_log_linear;
    const int32_t first = at->nodes;
    double fades = fading(own, 1, 0);
    if (has_radius)
        find_nearest(points, which, 0, space->nearest);
    for (int32_t node = chain_first(points, which); node < chain_first(points, which + 1); node++) {
        points->group[node] = NO_NODE;
        if (is_skipped(points, node) || (has_radius && nearest_cost(space, node) == INFINITY))
            continue;
        if (!merges || at->nodes == first ||
            at->position[at->nodes - 1] != points->position[node]) {
            fades = merges ? fades : fading(own, points->weight[node], node);
            at->position[at->nodes] = points->position[node];
            at->cap[at->nodes] = points->cap[node] < fades ? points->cap[node] : fades;
            at->weight[at->nodes] = at->size[at->nodes] = 0;
            at->nodes++;
        }
        points->group[node] = at->nodes - 1;
        at->weight[at->nodes - 1] += points->weight[node];
        at->size[at->nodes - 1]++;
    }
}

static int is_rigid(const side *own) { return own->penalty->response == &fixed_response; }

/* Duplicates whose marginal is their weight or less are filled one after another. */
static void deal_out(line_space *space, int which, double price) {
    const chain *points = &space->points, *at = space->all.chains;
    const int fills = is_rigid(job_side(points->work, which));
    for (int32_t node = chain_first(points, which); node < chain_first(points, which + 1); node++) {
        const int32_t own = points->group[node];
        const double weight = points->weight[node];
        points->cap[node] += price;
        points->potential[node] = own == NO_NODE ? points->cap[node] : at->potential[own];
        points->mass[node] = own == NO_NODE       ? 0
                             : at->size[own] == 1 ? at->mass[own]
                             : fills              ? fmin(weight, at->mass[own])
                                                  : at->mass[own] * (weight / at->weight[own]);
        if (own != NO_NODE && fills)
            at->mass[own] -= points->mass[node];
    }
}

static void create_mass(line_space *space, int which, double *created) {
    const chain *points = &space->points;
    const side *own = job_side(points->work, which);
    const double discard = side_spare_terms(own).discard_price;
    if (!(side_spare_terms(job_side(points->work, !which)).creation_price < discard))
        return;
    find_nearest(points, which, 1, space->nearest);
    for (int32_t node = chain_first(points, which); node < chain_first(points, which + 1); node++) {
        if (!(points->cap[node] < discard))
            continue;
        const double lack = own->penalty->response->marginal(own->lambda, points->weight[node], 1,
                                                             points->cap[node]) -
                            points->mass[node];
        created[node] += fmax(lack, 0);
        created[space->nearest[node]] += fmax(lack, 0);
    }
}

static void add_created_mass(line_space *space) {
    const chain *points = &space->points;
    double *created = memset(points->size, 0, (size_t)points->nodes * sizeof *created);
    for (int s = 0; s < 2; s++)
        create_mass(space, s, created);
    for (int32_t node = 0; node < points->nodes; node++)
        points->mass[node] += created[node];
}

/* Masses that will be made whole may miss the mass to move by `leeway` units. */
static int find_marginals(line_space *space, double leeway) {
    job *work = space->points.work;
    chain *points = &space->points, *at = space->all.chains;
    const double unit =
        is_rigid(&work->sources) && is_rigid(&work->targets) ? chain_unit(points) : 0;
    double price = 0;
    at->nodes = 0;
    for (int s = 0; s < 2; s++) {
        at->sources = at->nodes;
        set_caps(space, s);
        make_nodes(space, at, s);
    }
    if (at->sources == 0 || at->sources == at->nodes)
        return 0;
    ladder_build(&space->all);
    const int64_t steps = space->all.steps;
    if (!(work->problem.mass > 0 ? price_search(&space->all, leeway * unit, space->offers, &price)
                                 : ladder_solve(&space->all, 0, 0)))
        return 0;
    work->iterations = (steps - space->all.steps) / at->nodes + 1;
    for (int s = 0; s < 2; s++)
        deal_out(space, s, price);
    if (job_has_spares(work) && work->problem.mass == 0)
        add_created_mass(space);
    if (unit > 0)
        chain_make_whole(points, unit);
    return 1;
}

static int proves_weights(line_space *space) {
    chain *points = &space->points;
    points->mass = points->weight;
    /* A point of weight 0 must leave its twin room above the price of creating mass. */
    if (job_has_spares(points->work))
        for (int s = 0; s < 2; s++)
            set_caps(space, s);
    else
        points->cap = NULL;
    points->work->iterations = 1;
    space->proving.count = chain_climb(points, space->proving.entries);
    line_follow_staircase(points, &space->proving);
    return !progress_should_stop(points->work) && line_prove(points, &space->proving);
}

/* A narrow tube can hide a target from a shot. Only the proof shows that, so it gets a second try.
 */
static int solve(line_space *space) {
    const double much_wider = 16, first_leeway = 0.35;
    chain *points = &space->points;
    take_points(points);
    if (keeps_weights(points))
        return proves_weights(space);
    for (int tries = 0; tries < 2 && find_marginals(space, tries == 0 ? first_leeway : 0);
         tries++) {
        space->proving.count = chain_climb(points, space->proving.entries);
        if (progress_should_stop(points->work))
            return 0;
        if (line_prove(points, &space->proving))
            return 1;
        space->all.chains->widening *= much_wider;
    }
    return 0;
}

ibpuot_code line_solve(job *work, int *is_solved) {
    line_space space;
    arena scratch = {0};
    work->costs.index = &line_index;
    work->costs.is_screened = 0;
    lay_out(&space, work, &scratch);
    const ibpuot_code code = shortcut_begin(work, &scratch, 0);
    if (code != IBPUOT_OK)
        return code;
    lay_out(&space, work, &scratch);
    progress_set_phase(work, "finish");
    *is_solved = !progress_should_stop(work) && solve(&space);
    return IBPUOT_OK;
}
