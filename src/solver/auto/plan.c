#include "solver/auto/plan.h"

#include <string.h>

#include "solver/certificate.h"
#include "solver/problem.h"
#include "solver/sum.h"

void plan_lay_out(plan_scratch *scratch, const job *work, arena *from) {
    scratch->flows = ARENA_TAKE(from, work->costs.n + work->costs.m, flow_edge);
    scratch->entries = ARENA_TAKE(from, work->costs.n + work->costs.m, plan_entry);
    scratch->by_column = ARENA_TAKE(from, work->costs.n + work->costs.m, plan_entry);
    scratch->twin = ARENA_TAKE(from, work->costs.n + work->costs.m, int32_t);
    scratch->quota = ARENA_TAKE(from, work->costs.n + work->costs.m, double);
    scratch->share = ARENA_TAKE(from, work->costs.n + work->costs.m, double);
    scratch->column_start = ARENA_TAKE(from, work->costs.m + 1, int64_t);
}

static void add_entry(plan_scratch *scratch, const level *at, int32_t one, int32_t other,
                      double mass, double entry_cost) {
    int32_t source = one < other ? one : other, target = one < other ? other : one;
    scratch->entries[scratch->count++] =
        (plan_entry){{at->index[source], at->index[target]}, mass, entry_cost};
}

static void read_forest(plan_scratch *scratch, const forest *trees) {
    int32_t count = flows_read(trees, scratch->flows, scratch->quota);
    for (const flow_edge *e = scratch->flows; e < scratch->flows + count; e++)
        if (e->flow >= DBL_MIN)
            add_entry(scratch, trees->at, e->node, e->next, e->flow, e->cost);
}

/* A solve that stops early may leave part of a fixed marginal unmet. This pairs off the remainders,
 * which keeps the plan a forest since each entry uses one of them up. */
static void meet_fixed_marginals(plan_scratch *scratch, const level *at, double *left) {
    int fixed = at->rate[0] == 0 ? 0 : 1;
    if (at->rate[fixed] != 0)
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
        double entry =
            amount > 0 ? cost_entry(&at->costs, at->index[source], at->index[target]) : INFINITY;
        if (entry < INFINITY && scratch->count < at->nodes - 1)
            add_entry(scratch, at, source, target, amount, entry);
        left[source] -= amount;
        left[target] -= amount;
        if (left[source] == 0)
            source++;
        else
            target++;
    }
}

/* Deals the entries of each node of one side out to its twins in turn, which keeps the plan a
 * forest. The node's own point is the heaviest, so it comes last and takes the rounding error. */
static void share_among_twins(plan_scratch *scratch, const job *work, const level *at,
                              const twins *rings, int which) {
    const double *weight = which == 0 ? work->sources.weight : work->targets.weight;
    int32_t first = which == 0 ? 0 : (int32_t)work->costs.n;
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++)
        scratch->share[at->index[node]] = 0;
    for (int32_t k = 0; k < scratch->count; k++)
        scratch->share[scratch->entries[k].point[which]] += scratch->entries[k].mass;
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++) {
        int32_t point = at->index[node],
                twin = scratch->twin[point] = rings->next[first + point] - first;
        scratch->share[point] /= at->weight[node];
        scratch->quota[point] = scratch->share[point] * weight[twin];
    }
    for (int32_t k = 0, count = scratch->count; k < count; k++) {
        plan_entry *whole = &scratch->entries[k];
        int32_t point = whole->point[which], *twin = &scratch->twin[point];
        for (double *quota = &scratch->quota[point];;) {
            whole->point[which] = *twin;
            if (*twin == point || whole->mass < *quota * (1 - 1e-14)) {
                *quota -= whole->mass;
                break;
            }
            double due = *quota;
            *twin = rings->next[first + *twin] - first;
            *quota = scratch->share[point] * weight[*twin];
            if (whole->mass <= due * (1 + 1e-14))
                break;
            scratch->entries[scratch->count] = *whole;
            scratch->entries[scratch->count].mass = due;
            scratch->count += due > 0;
            whole->mass -= due;
        }
    }
}

static void copy_to_twins(const job *work, const level *at, const twins *rings) {
    for (int32_t node = 0; node < at->nodes; node++) {
        double *potential = node < at->sources ? work->sources.potential : work->targets.potential;
        int32_t first = node < at->sources ? 0 : (int32_t)work->costs.n,
                point = first + at->index[node];
        for (int32_t twin = rings->next[point]; twin != point; twin = rings->next[twin])
            potential[twin - first] = potential[point - first];
    }
}

/* Sorts the entries into the job's compressed rows, by two counting sorts. */
static void compress(job *work, plan_scratch *scratch) {
    int64_t n = work->costs.n, m = work->costs.m, *row_end = work->plan_start;
    memset(scratch->column_start, 0, (size_t)(m + 1) * sizeof(int64_t));
    memset(row_end, 0, (size_t)(n + 1) * sizeof(int64_t));
    for (int32_t k = 0; k < scratch->count; k++) {
        scratch->column_start[scratch->entries[k].point[1] + 1]++;
        row_end[scratch->entries[k].point[0]]++;
    }
    for (int64_t j = 0; j < m; j++)
        scratch->column_start[j + 1] += scratch->column_start[j];
    for (int64_t i = 0; i < n; i++)
        row_end[i + 1] += row_end[i];
    for (int32_t k = 0; k < scratch->count; k++)
        scratch->by_column[scratch->column_start[scratch->entries[k].point[1]]++] =
            scratch->entries[k];
    for (int32_t k = scratch->count - 1; k >= 0; k--) {
        int64_t place = --row_end[scratch->by_column[k].point[0]];
        work->plan_column[place] = scratch->by_column[k].point[1];
        work->plan_mass[place] = scratch->by_column[k].mass;
    }
    work->nnz = scratch->count;
}

static plan_sums add_up(job *work, const plan_scratch *scratch) {
    memset(work->sources.marginal, 0, (size_t)work->sources.count * sizeof(double));
    memset(work->targets.marginal, 0, (size_t)work->targets.count * sizeof(double));
    sum transport = {0};
    plan_sums sums = {0};
    double mass = 0;
    for (const plan_entry *e = scratch->entries; e < scratch->entries + scratch->count; e++) {
        work->sources.marginal[e->point[0]] += e->mass;
        work->targets.marginal[e->point[1]] += e->mass;
        sum_add(&transport, e->mass * e->cost);
        sums.absolute_cost += e->mass * fabs(e->cost);
        mass += e->mass;
    }
    for (const plan_entry *e = scratch->entries; e < scratch->entries + scratch->count; e++)
        if (e->mass > 1e-14 * mass && fabs(e->cost) > sums.largest_cost)
            sums.largest_cost = fabs(e->cost);
    sums.transport_cost = sum_value(transport);
    return sums;
}

/* With this mean taken off g, the dual value is the same for b as given and as rescaled. */
static double mean_g(const level *at) {
    double moment = 0, mass = 0;
    for (int32_t target = at->sources; target < at->nodes; target++) {
        moment += at->weight[target] * at->potential[target];
        mass += at->weight[target];
    }
    return moment / mass;
}

static void write_potentials(job *work, const level *at, const working_set *set) {
    for (int64_t i = 0; i < work->sources.count; i++)
        work->sources.potential[i] = INFINITY;
    for (int64_t j = 0; j < work->targets.count; j++)
        work->targets.potential[j] = INFINITY;
    if (!set)
        return;
    double *g = work->targets.potential;
    double shift = work->is_rescaled ? mean_g(at) : 0;
    for (int32_t target = at->sources; target < at->nodes; target++)
        g[at->index[target]] = rounded_down(set->scan.g[at->index[target]] - shift);
    for (int32_t source = 0; source < at->sources; source++) {
        double f = rounded_down(set->scan.least[source]);
        work->sources.potential[at->index[source]] = shift == 0 ? f : rounded_down(f + shift);
    }
}

void plan_certify(job *work, plan_scratch *scratch, const level *at, const forest *trees,
                  const working_set *set, const twins *rings) {
    scratch->count = 0;
    if (trees) {
        read_forest(scratch, trees);
        meet_fixed_marginals(scratch, at, trees->net);
    }
    write_potentials(work, at, trees ? set : NULL);
    if (trees && rings->merged > 0) {
        share_among_twins(scratch, work, at, rings, 0);
        share_among_twins(scratch, work, at, rings, 1);
        copy_to_twins(work, at, rings);
    }
    compress(work, scratch);
    job_set_bounds(work, certificate_bounds(work, scratch->sums = add_up(work, scratch)));
}

void plan_try_row_minima(job *work, const plan_scratch *scratch) {
    /* The gradients are not filled yet, so their room serves. */
    double *f = work->sources.gradient, *g = work->targets.gradient;
    memset(g, 0, (size_t)work->targets.count * sizeof *g);
    certificate_best_f(work, g, f);
    if (!(certificate_dual_term(&work->sources, f) > work->bounds.lower_bound))
        return;
    memcpy(work->sources.potential, f, (size_t)work->sources.count * sizeof *f);
    memcpy(work->targets.potential, g, (size_t)work->targets.count * sizeof *g);
    job_set_bounds(work, certificate_bounds(work, scratch->sums));
}

double plan_usual_cost(const plan_scratch *scratch, const working_set *set) {
    double cheapest = INFINITY, paying = 0;
    for (const plan_entry *e = scratch->entries; e < scratch->entries + scratch->count; e++)
        if (e->cost != 0) {
            cheapest = fmin(cheapest, fabs(e->cost));
            paying += e->mass;
        }
    if (paying > 0)
        return fmin(scratch->sums.absolute_cost / paying, 1e6 * cheapest);
    for (const edge *e = set->edges; e < set->edges + set->count; e++)
        cheapest = e->cost != 0 ? fmin(cheapest, fabs(e->cost)) : cheapest;
    return cheapest;
}
