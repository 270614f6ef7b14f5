#include "solver/auto/verify/plan.h"

void plan_lay_out(plan_scratch *plan, const job *work, arena *from) {
    const int64_t nodes = work->costs.n + work->costs.m + SPARE_NODES;
    plan->entries = ARENA_TAKE(from, nodes, plan_entry);
    plan->edges = ARENA_TAKE(from, nodes, edge);
    arena shared[] = {*from, *from, *from, *from, *from};
    plan->read.edges = ARENA_TAKE(&shared[0], nodes, flow_edge);
    plan->read.left = ARENA_TAKE(&shared[0], nodes, double);
    plan->deal.served = ARENA_TAKE(&shared[1], nodes, int32_t);
    plan->deal.quota = ARENA_TAKE(&shared[1], nodes, sum);
    plan->deal.share = ARENA_TAKE(&shared[1], nodes, double);
    plan->cycles.parent = ARENA_TAKE(&shared[2], nodes, int32_t);
    plan->cycles.entry = ARENA_TAKE(&shared[2], nodes, int32_t);
    plan->zero.match = ARENA_TAKE(&shared[3], nodes, int32_t);
    plan->zero.first = ARENA_TAKE(&shared[3], nodes, int32_t);
    plan->zero.next = ARENA_TAKE(&shared[3], nodes, int32_t);
    plan->write.by_column = ARENA_TAKE(&shared[4], nodes, int32_t);
    plan->write.column_start = ARENA_TAKE(&shared[4], nodes, int32_t);
    *from = arena_longest(shared, sizeof shared / sizeof *shared);
}

/* A solve that stops early may leave part of a fixed marginal unmet. This pairs off the remainders,
 * which keeps the plan a forest since each entry uses one of them up. */
static int32_t meet_fixed_marginals(const level *at, double *left, edge *edges, int32_t count) {
    int fixed = at->elasticity[0] == 0 ? 0 : 1;
    if (at->elasticity[fixed] != 0)
        return count;
    double rest[2] = {0, 0}, mass = 0;
    for (int32_t node = level_first(at, fixed); node < level_first(at, fixed + 1); node++)
        mass += at->weight[node];
    for (int32_t node = 0; node < at->nodes; node++) {
        left[node] = left[node] > 16 * DBL_EPSILON * mass ? left[node] : 0;
        rest[node >= at->sources] += left[node];
    }
    if (rest[fixed] <= 0.5 * MARGINAL_TOLERANCE * mass)
        return count;
    /* The free side takes the difference in proportion. */
    for (int32_t node = level_first(at, !fixed);
         rest[!fixed] > 0 && node < level_first(at, !fixed + 1); node++)
        left[node] *= rest[fixed] / rest[!fixed];
    for (int32_t source = 0, target = at->sources; source < at->sources && target < at->nodes;) {
        double amount = fmin(left[source], left[target]);
        double entry = amount > 0 ? level_entry(at, source, target) : INFINITY;
        if (entry < INFINITY && count < at->nodes - 1)
            edges[count++] = (edge){source, target, amount};
        left[source] -= amount;
        left[target] -= amount;
        if (left[source] == 0)
            source++;
        else
            target++;
    }
    return count;
}

int32_t plan_read(const plan_scratch *plan, const forest *trees, edge *edges) {
    const int32_t listed = flows_read(trees, plan->read.edges, plan->read.left);
    int32_t count = 0;
    for (const flow_edge *e = plan->read.edges; e < plan->read.edges + listed; e++)
        if (e->flow >= DBL_MIN)
            edges[count++] = edge_between(e->node, e->next, e->flow);
    return meet_fixed_marginals(trees->at, plan->read.left, edges, count);
}

void plan_take(plan_scratch *plan, const level *at, const edge *edges, int32_t count) {
    plan->count = 0;
    for (const edge *e = edges; e < edges + count; e++) {
        const double entry = level_entry(at, e->source, e->target);
        plan->entries[plan->count] =
            (plan_entry){{at->point[e->source], at->point[e->target]}, e->cost, entry};
        plan->count += isfinite(entry) && e->cost >= DBL_MIN;
    }
}

void plan_write(plan_scratch *plan, job *work) {
    plan->sums = sparse_plan_write(work, plan->entries, plan->count, plan->write);
}

double plan_usual_cost(const plan_scratch *plan, const working_set *set) {
    const double most_over_cheapest = 1e6;
    double cheapest = INFINITY, paying = 0;
    for (const plan_entry *e = plan->entries; e < plan->entries + plan->count; e++)
        if (e->cost != 0) {
            cheapest = fmin(cheapest, fabs(e->cost));
            paying += e->mass;
        }
    if (paying > 0)
        return fmin(plan->sums.absolute_cost / paying, most_over_cheapest * cheapest);
    for (const edge *e = set->edges; e < set->edges + set->count; e++)
        cheapest = e->cost != 0 ? fmin(cheapest, fabs(e->cost)) : cheapest;
    return cheapest;
}
