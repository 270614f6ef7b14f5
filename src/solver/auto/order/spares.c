#include "solver/auto/order/spares.h"

#include <string.h>

#include "runtime/error.h"
#include "solver/cost/statistics.h"
#include "solver/cost/transform.h"
#include "solver/spare_weight.h"

void spares_lay_out(spares *spare, const job *work, arena *from) {
    spare->is_used = job_has_spares(work);
    for (int s = 0; s < 2; s++) {
        int64_t count = spare->is_used ? cost_count(&work->costs, s) : 0;
        spare->cost[s] = ARENA_TAKE(from, count, double);
        spare->partner[s] = ARENA_TAKE(from, count, int32_t);
    }
}

/* Finds each point's cheapest pair, if it costs less than `limit`, and returns the least of all. */
static double find_partners(spares *spare, job *work, int which, double limit) {
    const int64_t count = cost_count(&work->costs, which);
    memset(work->some_potentials, 0, (size_t)cost_count(&work->costs, !which) * sizeof(double));
    for (int64_t point = 0; point < count; point++)
        spare->cost[which][point] = limit;
    cost_transform(
        work, &work->costs, work->settings.threads,
        (transform){which, work->some_potentials, spare->cost[which], spare->partner[which]});
    double least = limit;
    for (int64_t point = 0; point < count; point++)
        least = fmin(least, spare->cost[which][point]);
    return least;
}

ibpuot_code spares_price(spares *spare, job *work) {
    double least = work->problem.dim > 0 ? 0 : -INFINITY; /* no pair costs less */
    for (int s = 0; s < 2 && spare->is_used; s++) {
        const double discard = side_spare_terms(job_side(work, s)).discard_price;
        const double creation = side_spare_terms(job_side(work, !s)).creation_price;
        const int64_t count = cost_count(&work->costs, s);
        memset(spare->partner[s], NO_POINT, (size_t)count * sizeof(int32_t));
        /* A limit above 0 finds the least cost of all, unless that is too high to matter. */
        if (creation < INFINITY && least < discard - creation)
            least = find_partners(spare, work, s,
                                  least < 0 ? fmax(discard - creation, fabs(creation - discard))
                                            : discard - creation);
        for (int64_t point = 0; point < count; point++) {
            double *entry = &spare->cost[s][point];
            if (spare->partner[s][point] != NO_POINT && !(creation + *entry < discard))
                spare->partner[s][point] = NO_POINT;
            *entry =
                spare->partner[s][point] == NO_POINT ? discard : rounded_down(creation + *entry);
        }
    }
    double both = side_spare_terms(&work->sources).creation_price +
                  side_spare_terms(&work->targets).creation_price;
    if (!(least + both < 0) || work->is_abandoned)
        return IBPUOT_OK;
    ibpuot_code code = cost_check(work);
    return code != IBPUOT_OK
               ? code
               : FAIL_AT(work->error, IBPUOT_ERROR_UNBOUNDED, IBPUOT_INPUT_COST, -1, -1,
                         "unbounded: a pair costs %g, and mass on it pays only the two lambdas, %g",
                         least / work->cost_scale, both / work->cost_scale);
}

static double weight_opposite(const level *at, int which, double moved, double passing) {
    return spare_weight(at->weight + level_first(at, which),
                        level_first(at, which + 1) - level_first(at, which), moved, passing);
}

static double side_mass(const level *at, int which) { return weight_opposite(at, which, 0, 0); }

/* The most that a side's points can exchange with a spare node. */
static double most_exchanged(const level *at, int which) {
    double total = 0;
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++)
        if (at->spare_cost[node] < INFINITY)
            total += fmax(level_marginal(at, node, at->spare_cost[node]), 0);
    return total;
}

/* It starts with the highest potential that is feasible. */
static void append_spare(level *at, int which, double weight, double link_cost) {
    int32_t spare = level_first(at, which + 1);
    for (int32_t node = at->nodes++; node > spare; node--)
        level_copy_node(at, node, node - 1);
    at->sources += which == 0;
    at->has_spare[which] = 1;
    at->point[spare] = at->origin[spare] = NO_POINT;
    at->cut[spare] = at->is_tied[spare] = 0;
    at->spread[spare] = 0;
    at->weight[spare] = weight;
    at->size[spare] = 1;
    at->spare_cost[spare] = link_cost;
    double highest = link_cost;
    for (int32_t node = level_first(at, !which); isinf(link_cost) && node < level_end(at, !which);
         node++)
        highest = fmin(highest, at->spare_cost[node] - at->potential[node]);
    at->potential[spare] = highest;
}

/* Where no mass stays, a spare node has too little to show in any sum. */
static ibpuot_code add_between_fixed(level *at, double moved) {
    const double passing = spare_passing(side_mass(at, 0) + side_mass(at, 1), at->nodes);
    const double weights[] = {weight_opposite(at, 1, moved, passing),
                              weight_opposite(at, 0, moved, passing)};
    if (!isfinite(weights[0] + weights[1]))
        return level_refuse_overflow(at);
    for (int s = 0; s < 2; s++)
        append_spare(at, s, fmax(weights[s], 0x1p-120 * moved), moved > 0 ? INFINITY : 0);
    return IBPUOT_OK;
}

/* The free side's spare node is pinned. */
static ibpuot_code add_beside_free_side(level *at) {
    const int free_side = at->elasticity[1] > 0;
    const double other_mass = side_mass(at, !free_side), exchanged = most_exchanged(at, free_side);
    const double passing = exchanged + other_mass > 0 ? (exchanged + other_mass) / 4 : 1;
    if (!isfinite(2 * passing + exchanged + other_mass))
        return level_refuse_overflow(at);
    for (int s = 0; s < 2; s++)
        append_spare(at, s, passing + (s == free_side ? other_mass : exchanged), 0);
    at->pinned = level_end(at, free_side);
    return IBPUOT_OK;
}

ibpuot_code spares_add(const spares *spare, level *at) {
    ibpuot_code code = IBPUOT_OK;
    if (spare->is_used && at->nodes > 0)
        code = level_is_balanced(at) ? add_between_fixed(at, at->work->sources.moved)
                                     : add_beside_free_side(at);
    at->mass = spare->is_used ? side_mass(at, 0) : at->work->sources.mass;
    return code;
}

void spares_bound_potentials(const spares *spare, job *work) {
    for (int s = 0; s < 2 && spare->is_used && work->sources.moved == 0; s++) {
        side *points = job_side(work, s);
        double lowest = -side_spare_terms(points).creation_price;
        for (int64_t k = 0; k < points->count; k++)
            points->potential[k] = fmax(fmin(points->potential[k], spare->cost[s][k]), lowest);
    }
}
