#include "solver/auto/select/working_set.h"

#include <float.h>
#include <string.h>

#include "solver/auto/invariants.h"
#include "solver/progress.h"
#include "solver/sample.h"

static int64_t most_added(int64_t sources, int64_t targets, int has_spares) {
    return sources * (PRICING_SOURCE_PICKS + has_spares) +
           targets * (PRICING_TARGET_PICKS + has_spares);
}

int64_t working_set_most_added(const level *at) {
    return most_added(at->sources, at->nodes - at->sources, at->has_spare[0] || at->has_spare[1]);
}

void working_set_lay_out(working_set *set, const job *work, arena *from) {
    const int has_spares = job_has_spares(work);
    const int64_t n = work->costs.n + has_spares, m = work->costs.m + has_spares;
    pricing_lay_out(&set->prices, work, from);
    set->scans = 0;
    set->capacity = 4 * most_added(n, m, has_spares);
    /* A sparse cost may have far fewer pairs. Twice those leave room for a multigrid's levels. */
    const int64_t selected = working_set_selected(set), few = 2 * (work->costs.stored + n + m);
    set->relaxed_room = work->costs.is_sparse && few < selected ? few : selected;
    set->start = ARENA_TAKE(from, n + 1, int64_t);
    set->spread = ARENA_TAKE(from, n + m, double);
    set->least_before = ARENA_TAKE(from, n, double);
    set->slacks = ARENA_TAKE(from, n + m, slack_tally);
    set->last_source = ARENA_TAKE(from, n + m, int32_t);
    set->unpriced = ARENA_TAKE(from, m * PRICING_TARGET_PICKS + 1, int64_t);
    set->edges = ARENA_TAKE(from, set->capacity + 1, edge);
}

static inline int append_once(edge *edges, int32_t *last_source, int64_t count, edge candidate) {
    int is_new = last_source[candidate.target] != candidate.source;
    edges[count] = candidate;
    last_source[candidate.target] = candidate.source;
    return is_new;
}

/* Returns the new count. */
static int64_t append_spare_edges(working_set *set, const level *at, int32_t source,
                                  int64_t count) {
    for (int32_t target = level_is_spare(at, source) ? at->sources : level_end(at, 1);
         target < at->nodes; target++) {
        edge e = {source, target, level_entry(at, source, target)};
        if (e.cost < INFINITY)
            count += append_once(set->edges, set->last_source, count, e);
    }
    return count;
}

static void merge_picks(working_set *set, const level *at) {
    enum { SOURCES_PER_LOOK = 16384 };
    const pricing *prices = &set->prices;
    const int has_spares = at->has_spare[0] || at->has_spare[1];
    edge *edges = set->edges;
    const edge *old = memmove(edges + prices->total_picks + (has_spares ? at->nodes : 0), edges,
                              (size_t)set->count * sizeof(edge));
    const edge *old_end = old + set->count;
    int32_t *last_source = memset(set->last_source, -1, (size_t)at->nodes * sizeof(int32_t));
    int64_t count = 0, unpriced = 0;
    for (int32_t source = 0; source < at->sources; source++) {
        if ((source + 1) % SOURCES_PER_LOOK == 0 && progress_is_abandoned(at->work, 0))
            return;
        set->start[source] = count;
        for (; old < old_end && old->source == source; old++)
            count += append_once(edges, last_source, count, *old);
        const edge *pick = prices->picks + (int64_t)source * PRICING_SOURCE_PICKS;
        for (const edge *end = pick + prices->pick_count[source]; pick < end; pick++)
            count += append_once(edges, last_source, count, *pick);
        for (int32_t k = prices->first_target_pick[source]; k >= 0;
             k = prices->target_picks[k].next) {
            edge e = {source, at->sources + k / PRICING_TARGET_PICKS, prices->target_picks[k].cost};
            int is_new = append_once(edges, last_source, count, e);
            set->unpriced[unpriced] = count;
            unpriced += is_new & (isnan(e.cost) != 0);
            count += is_new;
        }
        if (has_spares)
            count = append_spare_edges(set, at, source, count);
    }
    set->count = set->start[at->sources] = count;
    /* These costs have left the cache. In a loop of their own, many loads are under way at once. */
    for (int64_t k = 0; k < unpriced; k++) {
        edge *e = &edges[set->unpriced[k]];
        e->cost =
            level_capped(at, cost_entry(&at->costs, at->point[e->source], at->point[e->target]));
    }
}

void working_set_add_picks(working_set *set, const level *at, scan_purpose purpose,
                           double tolerance) {
    pricing_scan(&set->prices, at, purpose, tolerance, scramble(set->scans++));
    if (at->work->is_abandoned)
        return;
    merge_picks(set, at);
    CHECK_INVARIANTS(set->prices.suspect || at->work->is_abandoned ? NULL
                                                                   : working_set_fault(set, at));
}

double working_set_least(const working_set *set, const level *at, int32_t source) {
    double least = INFINITY;
    for (int64_t e = set->start[source]; e < set->start[source + 1]; e++) {
        double difference = set->edges[e].cost - lowered(at->potential[set->edges[e].target]);
        least = difference < least ? difference : least;
    }
    return least;
}

void working_set_select(working_set *set, const level *at) {
    set->count = 0;
    pricing_aim(&set->prices, at);
    working_set_add_picks(set, at, SCAN_FIRST, 0);
}

void working_set_forget_bounds(working_set *set, const level *at) {
    pricing_aim(&set->prices, at);
    set->prices.suspect = 0;
    for (int32_t source = 0; source < at->sources; source++)
        set->prices.outside[source] = -INFINITY;
}

/* Takes the level's g, and returns the most by which it rose. */
static double take_g(pricing *prices, const level *at) {
    double rise = -INFINITY;
    for (int32_t target = at->sources; target < level_end(at, 1); target++) {
        double *g = &prices->potential[1][at->point[target]];
        double change = lowered(at->potential[target]) - *g;
        rise = change > rise ? change : rise;
        *g = lowered(at->potential[target]);
    }
    return rise;
}

static int has_violated_edge(const working_set *set, const level *at, int32_t source,
                             double tolerance) {
    for (const edge *e = set->edges + set->start[source]; e < set->edges + set->start[source + 1];
         e++)
        if (is_violation(level_slack(at, e), at->potential[source], at->potential[e->target],
                         tolerance))
            return 1;
    return 0;
}

static void rescan(working_set *set, const level *at, double tolerance, double margin,
                   int is_proof) {
    const double rounding_units = 1e-6; /* of an estimate */
    pricing *prices = &set->prices;
    const double rise = take_g(prices, at);
    const int is_full = set->count + working_set_most_added(at) > set->capacity;
    const int has_idle = level_has_idle_nodes(at);
    const double *estimate = is_proof ? NULL : pricing_estimate(prices, at);
    prices->listed_count = 0;
    for (int32_t source = 0; source < level_end(at, 0); source++) {
        double least = working_set_least(set, at, source), *outside = &prices->outside[source];
        least = has_idle ? fmin(least, level_vanishing(at, source)) : least;
        prices->least[source] = least;
        prices->enough[source] = least + margin * set->spread[source];
        *outside -= rise + 2 * DBL_EPSILON * (fabs(*outside) + fabs(rise));
        /* A row need not be read if no pair outside the set can have caught up with those in it. */
        prices->listed[prices->listed_count] = source;
        const int seems_best =
            estimate && estimate[at->point[source]] > least - rounding_units * at->unit;
        prices->listed_count += is_full || !(*outside >= least || seems_best);
    }
    if (is_full)
        set->count = 0;
    if (prices->listed_count > 0 || is_full)
        working_set_add_picks(set, at, is_full ? SCAN_AGAIN : SCAN_VERIFY, tolerance);
}

void working_set_top_up(working_set *set, const level *at) {
    rescan(set, at, 0, at->policy->top_up_margin, 0);
}

int32_t working_set_extend(working_set *set, const level *at, double tolerance) {
    if (!progress_is_abandoned(at->work, 0))
        rescan(set, at, tolerance, at->policy->verify_margin, 1);
    int32_t violated = 0;
    for (int32_t source = 0; source < at->sources && !at->work->is_abandoned; source++)
        violated += has_violated_edge(set, at, source, tolerance);
    return violated;
}
