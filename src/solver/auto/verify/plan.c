#include "solver/auto/verify/plan.h"

#include <string.h>

void plan_lay_out(plan_scratch *plan, const job *work, arena *from) {
    const int64_t nodes = work->costs.n + work->costs.m + SPARE_NODES;
    plan->entries = ARENA_TAKE(from, nodes, plan_entry);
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
    plan->write.by_column = ARENA_TAKE(&shared[4], nodes, plan_entry);
    plan->write.column_start = ARENA_TAKE(&shared[4], nodes, int64_t);
    *from = arena_longest(shared, sizeof shared / sizeof *shared);
}

static void add_entry(plan_scratch *plan, const level *at, int32_t one, int32_t other, double mass,
                      double entry_cost) {
    int32_t source = one < other ? one : other, target = one < other ? other : one;
    plan->entries[plan->count++] =
        (plan_entry){{at->point[source], at->point[target]}, mass, entry_cost};
}

/* A solve that stops early may leave part of a fixed marginal unmet. This pairs off the remainders,
 * which keeps the plan a forest since each entry uses one of them up. */
static void meet_fixed_marginals(plan_scratch *plan, const level *at, double *left) {
    int fixed = at->elasticity[0] == 0 ? 0 : 1;
    if (at->elasticity[fixed] != 0)
        return;
    double rest[2] = {0, 0}, mass = 0;
    for (int32_t node = level_first(at, fixed); node < level_first(at, fixed + 1); node++)
        mass += at->weight[node];
    for (int32_t node = 0; node < at->nodes; node++) {
        left[node] = left[node] > 16 * DBL_EPSILON * mass ? left[node] : 0;
        rest[node >= at->sources] += left[node];
    }
    if (rest[fixed] <= 0.5 * MARGINAL_TOLERANCE * mass)
        return;
    /* The free side takes the difference in proportion. */
    for (int32_t node = level_first(at, !fixed);
         rest[!fixed] > 0 && node < level_first(at, !fixed + 1); node++)
        left[node] *= rest[fixed] / rest[!fixed];
    for (int32_t source = 0, target = at->sources; source < at->sources && target < at->nodes;) {
        double amount = fmin(left[source], left[target]);
        double entry = amount > 0 ? level_entry(at, source, target) : INFINITY;
        if (entry < INFINITY && plan->count < at->nodes - 1)
            add_entry(plan, at, source, target, amount, entry);
        left[source] -= amount;
        left[target] -= amount;
        if (left[source] == 0)
            source++;
        else
            target++;
    }
}

void plan_read(plan_scratch *plan, const forest *trees) {
    int32_t count = flows_read(trees, plan->read.edges, plan->read.left);
    plan->count = 0;
    for (const flow_edge *e = plan->read.edges; e < plan->read.edges + count; e++)
        if (e->flow >= DBL_MIN)
            add_entry(plan, trees->at, e->node, e->next, e->flow, e->cost);
    meet_fixed_marginals(plan, trees->at, plan->read.left);
}

/* Sorts the entries into the job's compressed rows, by two counting sorts. */
static void compress(job *work, plan_scratch *plan) {
    int64_t n = work->costs.n, m = work->costs.m, *row_end = work->plan_start;
    memset(plan->write.column_start, 0, (size_t)(m + 1) * sizeof(int64_t));
    memset(row_end, 0, (size_t)(n + 1) * sizeof(int64_t));
    for (int32_t k = 0; k < plan->count; k++) {
        plan->write.column_start[plan->entries[k].point[1] + 1]++;
        row_end[plan->entries[k].point[0]]++;
    }
    for (int64_t j = 0; j < m; j++)
        plan->write.column_start[j + 1] += plan->write.column_start[j];
    for (int64_t i = 0; i < n; i++)
        row_end[i + 1] += row_end[i];
    for (int32_t k = 0; k < plan->count; k++)
        plan->write.by_column[plan->write.column_start[plan->entries[k].point[1]]++] =
            plan->entries[k];
    for (int32_t k = plan->count - 1; k >= 0; k--) {
        int64_t place = --row_end[plan->write.by_column[k].point[0]];
        work->plan_column[place] = plan->write.by_column[k].point[1];
        work->plan_mass[place] = plan->write.by_column[k].mass;
    }
    work->nnz = plan->count;
}

static plan_sums add_up(job *work, const plan_scratch *plan) {
    memset(work->sources.marginal, 0, (size_t)work->sources.count * sizeof(double));
    memset(work->targets.marginal, 0, (size_t)work->targets.count * sizeof(double));
    const double visible_share = 1e-14;
    sum transport = {0};
    plan_sums sums = {0};
    double mass = 0;
    for (const plan_entry *e = plan->entries; e < plan->entries + plan->count; e++) {
        work->sources.marginal[e->point[0]] += e->mass;
        work->targets.marginal[e->point[1]] += e->mass;
        sum_add(&transport, e->mass * e->cost);
        sums.absolute_cost += e->mass * fabs(e->cost);
        mass += e->mass;
    }
    for (const plan_entry *e = plan->entries; e < plan->entries + plan->count; e++)
        if (e->mass > visible_share * mass && fabs(e->cost) > sums.largest_cost)
            sums.largest_cost = fabs(e->cost);
    sums.transport_cost = sum_value(transport);
    return sums;
}

void plan_write(plan_scratch *plan, job *work) {
    compress(work, plan);
    plan->sums = add_up(work, plan);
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
