#include "solver/auto/working_set.h"

#include <float.h>
#include <string.h>

static int64_t most_picks(int64_t n, int64_t m) {
    return n * SCAN_SOURCE_PICKS + m * SCAN_TARGET_PICKS;
}

void working_set_lay_out(working_set *set, const job *work, arena *from) {
    int64_t n = work->costs.n, m = work->costs.m;
    scan_lay_out(&set->scan, work, from);
    set->scans = 0;
    set->capacity = 4 * most_picks(n, m);
    set->start = ARENA_TAKE(from, n + 1, int64_t);
    set->reach = ARENA_TAKE(from, n + m, double);
    set->total_slack = ARENA_TAKE(from, n + m, double);
    set->least_before = ARENA_TAKE(from, n, double);
    set->seen = ARENA_TAKE(from, n + m, int32_t);
    set->unpriced = ARENA_TAKE(from, m * SCAN_TARGET_PICKS + 1, int64_t);
    set->edges = ARENA_TAKE(from, set->capacity, edge);
}

static inline int append_once(edge *edges, int32_t *seen, int64_t count, edge candidate) {
    int is_new = seen[candidate.target] != candidate.source;
    edges[count] = candidate;
    seen[candidate.target] = candidate.source;
    return is_new;
}

static void merge_picks(working_set *set, const level *at) {
    const scanner *scan = &set->scan;
    edge *edges = set->edges;
    const edge *old = memmove(edges + scan->total_picks, edges, (size_t)set->count * sizeof(edge));
    const edge *old_end = old + set->count;
    int32_t *seen = memset(set->seen, -1, (size_t)at->nodes * sizeof *set->seen);
    int64_t count = 0, unpriced = 0;
    for (int32_t source = 0; source < at->sources; source++) {
        set->start[source] = count;
        for (; old < old_end && old->source == source; old++)
            count += append_once(edges, seen, count, *old);
        const edge *pick = scan->picks + (int64_t)source * SCAN_SOURCE_PICKS;
        for (const edge *end = pick + scan->pick_count[source]; pick < end; pick++)
            count += append_once(edges, seen, count, *pick);
        for (int32_t k = scan->first_target_pick[source]; k >= 0; k = scan->target_picks[k].next) {
            int is_new =
                append_once(edges, seen, count, (edge){source, scan->target_picks[k].target, 0});
            set->unpriced[unpriced] = count;
            unpriced += is_new;
            count += is_new;
        }
    }
    set->count = set->start[at->sources] = count;
    /* These costs have left the cache. In a loop of their own, many loads are under way at once. */
    for (int64_t k = 0; k < unpriced; k++) {
        edge *e = &edges[set->unpriced[k]];
        e->cost =
            level_capped(at, cost_entry(&at->costs, at->index[e->source], at->index[e->target]));
    }
}

static void scan_and_merge(working_set *set, const level *at, scan_purpose purpose,
                           double tolerance) {
    scan_rows(&set->scan, at, purpose, tolerance, scramble(set->scans++));
    merge_picks(set, at);
}

static double slack_of(const edge *e, const level *at) {
    return e->cost - at->potential[e->source] - at->potential[e->target];
}

/* The least C - g of a source's edges. */
static double least_in_set(const working_set *set, const level *at, int32_t source) {
    double least = INFINITY;
    for (int64_t e = set->start[source]; e < set->start[source + 1]; e++) {
        double difference = set->edges[e].cost - lowered(at->potential[set->edges[e].target]);
        least = difference < least ? difference : least;
    }
    return least;
}

static double reach_or_unit(const working_set *set, const level *at, int32_t node) {
    return set->reach[node] > 0 ? set->reach[node] : at->unit;
}

/* Twice the mean slack of each node's edges, without those that are as good as forbidden. */
static void measure_reaches(working_set *set, const level *at, int is_renewal) {
    const double limit = 1e5 * at->unit, stand_in = level_capped(at, at->stand_in);
    const int has_targets = level_scaling_side(at) == 1;
    const int32_t end = has_targets ? at->nodes : at->sources;
    double *totals = memset(set->total_slack, 0, (size_t)end * sizeof *totals);
    int32_t *counts = memset(set->seen, 0, (size_t)end * sizeof *counts);
    for (int32_t source = 0; source < at->sources; source++) {
        double total = 0;
        int32_t count = 0;
        for (int64_t k = set->start[source]; k < set->start[source + 1]; k++) {
            const edge *e = &set->edges[k];
            double slack = fabs(slack_of(e, at));
            int counts_here = slack < limit && e->cost < stand_in;
            total += counts_here ? slack : 0;
            count += counts_here;
            if (has_targets && counts_here) {
                totals[e->target] += slack;
                counts[e->target]++;
            }
        }
        totals[source] = total;
        counts[source] = count;
    }
    for (int32_t node = 0; node < end; node++) {
        int is_clear = totals[node] > 1e-12 * fabs(at->potential[node]) &&
                       totals[node] > 1e-280 + counts[node] * at->noise;
        double reach = is_clear ? 2 * totals[node] / counts[node] : 0;
        /* Potentials that went astray make slacks large. A reach that followed them would let the
         * next steps stray further. */
        double most = is_renewal ? 1.5 * reach_or_unit(set, at, node) : INFINITY;
        set->reach[node] = reach < most ? reach : most;
    }
}

static double typical_reach(const working_set *set, const level *at) {
    enum { SAMPLE = 15 };
    double reaches[SAMPLE];
    int count = 0;
    for (int64_t k = 0; k < SAMPLE && k < at->sources; k++) {
        int64_t source =
            at->sources > SAMPLE ? (2 * k + 1) * at->sources / (2 * (int64_t)SAMPLE) : k;
        if (set->reach[source] > 0)
            reaches[count++] = set->reach[source];
    }
    return median_of_few(reaches, count, at->unit);
}

int working_set_select(working_set *set, level *at) {
    set->count = 0;
    scan_aim(&set->scan, at);
    scan_and_merge(set, at, SCAN_FIRST, 0);
    for (int32_t source = 0; source < at->sources; source++)
        at->potential[source] = least_in_set(set, at, source);
    for (int32_t target = at->sources; target < at->nodes; target++)
        at->potential[target] = INFINITY;
    for (const edge *e = set->edges; e < set->edges + set->count; e++) {
        double g = e->cost - at->potential[e->source];
        at->potential[e->target] = g < at->potential[e->target] ? g : at->potential[e->target];
    }
    int is_whole = 1;
    for (int32_t node = 0; node < at->nodes; node++)
        if (!isfinite(at->potential[node]))
            at->weight[node] = is_whole = 0;
    if (!is_whole)
        return 0;
    measure_reaches(set, at, 0);
    at->unit = typical_reach(set, at);
    return 1;
}

/* Where each node of one side needs many partners, an outlying one has too few edges, and rises
 * until it is the best pair of nearly all. Their potentials would follow it, and lose what they
 * knew. */
static void lower_runaways(const working_set *set, level *at, int larger_side) {
    const double most_reaches = 10;
    for (const edge *e = set->edges; e < set->edges + set->count; e++) {
        int32_t follower = edge_end(e, larger_side), runaway = edge_end(e, !larger_side);
        double most =
            e->cost - at->potential[follower] + most_reaches * reach_or_unit(set, at, follower);
        at->potential[runaway] = fmin(most, at->potential[runaway]);
    }
}

double working_set_renew(working_set *set, level *at) {
    const int scaling_side = level_scaling_side(at);
    for (int32_t source = 0; source < at->sources; source++)
        set->least_before[source] = least_in_set(set, at, source);
    int64_t kept = 0,
            room = working_set_selected(set) - most_picks(at->sources, at->nodes - at->sources);
    for (int64_t k = 0; k < set->count && kept < room; k++) {
        edge e = set->edges[kept] = set->edges[k];
        kept += slack_of(&e, at) <= 0.6 * set->reach[edge_end(&e, scaling_side)];
    }
    set->count = kept;
    scan_aim(&set->scan, at);
    scan_and_merge(set, at, SCAN_AGAIN, 0);
    if (level_outnumbers(at, scaling_side))
        lower_runaways(set, at, scaling_side);
    measure_reaches(set, at, 1);
    double missed = 0;
    for (int32_t source = 0; source < at->sources; source++) {
        double reach = set->reach[source];
        missed += set->least_before[source] - set->scan.least[source] >
                  (reach > 0.3 * at->unit ? reach : 0.3 * at->unit);
    }
    at->unit = typical_reach(set, at);
    return missed / at->sources;
}

/* Takes the level's g, and returns the most by which it rose. */
static double take_g(scanner *scan, const level *at) {
    double rise = -INFINITY;
    for (int32_t target = at->sources; target < at->nodes; target++) {
        double *g = &scan->g[at->index[target]], change = lowered(at->potential[target]) - *g;
        rise = change > rise ? change : rise;
        *g = lowered(at->potential[target]);
    }
    return rise;
}

static int has_violated_edge(const working_set *set, const level *at, int32_t source,
                             double tolerance) {
    double f = at->potential[source];
    for (const edge *e = set->edges + set->start[source]; e < set->edges + set->start[source + 1];
         e++)
        if (is_violation(e->cost - at->potential[e->target] - f, f, at->potential[e->target],
                         tolerance))
            return 1;
    return 0;
}

int32_t working_set_extend(working_set *set, const level *at, double tolerance) {
    scanner *scan = &set->scan;
    double rise = take_g(scan, at);
    int is_full = set->count + most_picks(at->sources, at->nodes - at->sources) > set->capacity;
    scan->row_count = 0;
    for (int32_t source = 0; source < at->sources; source++) {
        double least = least_in_set(set, at, source), *outside = &scan->outside[source];
        scan->least[source] = least;
        *outside -= rise + 2 * DBL_EPSILON * (fabs(*outside) + fabs(rise));
        /* A row need not be read if no pair outside the set can have caught up with those in it. */
        scan->rows[scan->row_count] = at->index[source];
        scan->row_nodes[scan->row_count] = source;
        scan->row_count += is_full || !(*outside >= least);
    }
    if (is_full)
        set->count = 0;
    if (scan->row_count > 0)
        scan_and_merge(set, at, is_full ? SCAN_AGAIN : SCAN_VERIFY, tolerance);
    int32_t violated = 0;
    for (int32_t source = 0; source < at->sources; source++)
        violated += has_violated_edge(set, at, source, tolerance);
    return violated;
}
