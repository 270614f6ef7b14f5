#include "solver/auto/select/working_set.h"

#include <float.h>
#include <string.h>

#include "solver/auto/invariants.h"
#include "solver/progress.h"
#include "solver/sample.h"

/* A search fills only as many places as it is asked to. A small coarse level may fill all. */
static int64_t most_added(const job *work, int64_t sources, int64_t targets) {
    const policy *numbers = &work->settings.policy;
    const int64_t spare = job_has_spares(work), picks = (int64_t)numbers->source_picks;
    const int64_t filled =
        work->costs.index ? (int64_t)fmin((double)sources,
                                          fmax((double)work->costs.n / floor(numbers->group_size),
                                               numbers->coarsest_points))
                          : sources;
    return sources * (picks + spare) + filled * (PRICING_SOURCE_PICKS - picks) +
           targets * (PRICING_TARGET_PICKS + spare);
}

void working_set_lay_out(working_set *set, const job *work, double scans, arena *kept,
                         arena *from) {
    const int has_spares = job_has_spares(work);
    const int64_t n = work->costs.n + has_spares, m = work->costs.m + has_spares;
    const int64_t one_scan = most_added(work, n, m);
    set->backbone_room = 3 * (n + m); /* a relaxed plan has more edges than a forest */
    set->relaxed_room = set->backbone_room + (int64_t)(scans * (double)one_scan);
    set->capacity = set->relaxed_room + (int64_t)(scans * (double)one_scan);
    /* A sparse cost may have far fewer pairs. Twice those leave room for a multigrid's levels. */
    const int64_t few = 2 * (work->costs.stored + n + m);
    set->relaxed_room = work->costs.is_sparse && few < set->relaxed_room ? few : set->relaxed_room;
    set->scans = 0;
    set->backbone_count = 0;
    set->start = ARENA_TAKE(kept, n + 1, int64_t);
    set->edges = ARENA_TAKE(kept, set->capacity + 1, edge);
    pricing_lay_out(&set->prices, work, from);
    set->least_before = ARENA_TAKE(from, n, double);
    set->violations = set->last_source = ARENA_TAKE(from, n + m, int32_t);
    arena shared[] = {*from, *from};
    set->means = ARENA_TAKE(&shared[0], n + m, log_mean);
    set->unpriced = ARENA_TAKE(&shared[1], m * PRICING_TARGET_PICKS + 1, int64_t);
    *from = arena_longest(shared, sizeof shared / sizeof *shared);
    set->backbone = ARENA_TAKE(from, set->backbone_room, edge);
    set->merit = ARENA_TAKE(from, set->capacity, float);
}

int working_set_is_nearly_full(const working_set *set, const level *at) {
    return set->count + set->backbone_count +
               most_added(at->work, at->sources, at->nodes - at->sources) >
           set->relaxed_room;
}

int working_set_replaces(const working_set *set, const level *at) {
    double sampled = 0;
    for (int32_t source = 0; source < at->sources; source++)
        sampled += set->prices.is_sampled[source];
    return ((!at->costs.index || sampled > at->policy->missed_share * at->sources) &&
            !level_is_graded(at)) ||
           working_set_is_nearly_full(set, at);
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

/* The most edges that a merge adds after the last scan. */
static int64_t incoming(const working_set *set, const level *at) {
    return set->prices.total_picks + set->backbone_count +
           (at->has_spare[0] || at->has_spare[1] ? at->nodes : 0);
}

static void merge_picks(working_set *set, const level *at) {
    enum { SOURCES_PER_LOOK = 16384 };
    const pricing *prices = &set->prices;
    const int has_spares = at->has_spare[0] || at->has_spare[1];
    edge *edges = set->edges;
    const edge *bone = set->backbone, *bone_end = bone + set->backbone_count;
    const edge *old = memmove(edges + incoming(set, at), edges, (size_t)set->count * sizeof(edge));
    const edge *old_end = old + set->count;
    int32_t *last_source = memset(set->last_source, -1, (size_t)at->nodes * sizeof(int32_t));
    int64_t count = 0, unpriced = 0;
    for (int32_t source = 0; source < at->sources; source++) {
        if ((source + 1) % SOURCES_PER_LOOK == 0 && progress_is_abandoned(at->work, 0))
            return;
        set->start[source] = count;
        for (; old < old_end && old->source == source; old++)
            count += append_once(edges, last_source, count, *old);
        for (; bone < bone_end && bone->source == source; bone++)
            count += append_once(edges, last_source, count, *bone);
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

void working_set_price_backbone(working_set *set, const level *at) {
    const edge *end = set->backbone + set->backbone_count;
    set->backbone_count = 0;
    for (const edge *e = set->backbone; e < end; e++) {
        const double entry = level_entry(at, e->source, e->target);
        if (fabs(entry) < at->big_m)
            set->backbone[set->backbone_count++] =
                (edge){e->source, e->target, level_capped(at, entry)};
    }
}

/* An edge may go if it carries nothing and lies this many spreads behind its source's best. */
static inline int is_idle(const working_set *set, const level *at, int64_t k, double spreads) {
    const edge e = set->edges[k];
    return set->merit[k] == -INFINITY &&
           e.cost - lowered(at->potential[e.target]) >
               set->prices.least[e.source] + spreads * at->spread[e.source];
}

/* The widest margin, in spreads, beyond which enough edges are idle to leave `room`. */
static double margin_for(const working_set *set, const level *at, int64_t room) {
    for (int halvings = 0; ldexp(1, -halvings) > at->beta; halvings++) {
        const double spreads = ldexp(1, -halvings);
        int64_t count = set->count;
        for (int64_t k = 0; k < set->count; k++)
            count -= is_idle(set, at, k, spreads);
        if (count <= room)
            return spreads;
    }
    return 0;
}

/* Leaves at most `room` edges. If it `replaces`, a source with a full list of picks gives up all of
 * its idle ones. One that has just picked gets back any that its bound does not cover. */
static void drop_edges(working_set *set, const level *at, int64_t room, int replaces) {
    const pricing *prices = &set->prices;
    if (set->count <= room && !replaces)
        return;
    const int full_list = replaces ? pricing_source_picks(at) : INT32_MAX;
    const double margin = set->count > room ? margin_for(set, at, room) : INFINITY;
    int64_t kept = 0;
    for (int64_t k = 0; k < set->count; k++) {
        const edge e = set->edges[k];
        const double value = e.cost - lowered(at->potential[e.target]);
        if (kept < room &&
            !is_idle(set, at, k, prices->pick_count[e.source] >= full_list ? 0 : margin))
            set->edges[kept++] = e;
        else if (value < prices->outside[e.source] && prices->pick_count[e.source] == 0 &&
                 !level_is_spare(at, e.target))
            prices->outside[e.source] = value;
    }
    set->count = kept;
}

static void add_picks(working_set *set, const level *at, scan_purpose purpose, double tolerance) {
    const int replaces = purpose == SCAN_AGAIN && working_set_replaces(set, at);
    pricing_scan(&set->prices, &(scan_request){at, purpose, tolerance, scramble(set->scans++),
                                               set->edges, set->count});
    if (at->work->is_abandoned)
        return;
    /* Where all pairs of a sparse cost fit, only the merge itself needs room. */
    const int all_fit = at->costs.is_sparse && at->costs.stored + at->nodes <= set->relaxed_room;
    const int64_t room = purpose == SCAN_VERIFY || all_fit ? set->capacity : set->relaxed_room;
    drop_edges(set, at, room - incoming(set, at), replaces);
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
    add_picks(set, at, SCAN_FIRST, 0);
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

/* How far behind its best edge a source still wants pairs. A tied one has more than it could list,
 * and looks only for clearly better ones: in the proof, by more than a tree's bounds may be off. */
static double margin_of(const working_set *set, const level *at, int32_t source, double least,
                        scan_purpose purpose) {
    const double margin = at->policy->top_up_margin * at->spread[source];
    if (!at->is_tied[source] || set->start[source] == set->start[source + 1])
        return margin;
    return purpose == SCAN_AGAIN
               ? -margin
               : -8 * TREE_MARGIN * (fabs(least) + fabs(set->edges[set->start[source]].cost));
}

/* A row need not be read if no pair outside the set can have caught up with those in it. A refresh
 * also trusts an estimate of that. */
static void rescan(working_set *set, const level *at, scan_purpose purpose, double tolerance) {
    const double rounding_units = 1e-6; /* of an estimate */
    pricing *prices = &set->prices;
    const double rise = take_g(prices, at);
    const int has_idle = level_has_idle_nodes(at);
    const double *estimate = purpose == SCAN_AGAIN ? pricing_estimate(prices, at) : NULL;
    prices->listed_count = 0;
    for (int32_t source = 0; source < level_end(at, 0); source++) {
        double least = working_set_least(set, at, source), *outside = &prices->outside[source];
        least = has_idle ? fmin(least, level_vanishing(at, source)) : least;
        prices->least[source] = set->least_before[source] = least;
        prices->enough[source] = least + margin_of(set, at, source, least, purpose);
        *outside -= rise + 2 * DBL_EPSILON * (fabs(*outside) + fabs(rise));
        const int seems_best =
            estimate && estimate[at->point[source]] > least - rounding_units * at->unit;
        prices->listed[prices->listed_count] = source;
        prices->listed_count += !(*outside >= least || seems_best);
    }
    if (prices->listed_count > 0 || purpose == SCAN_AGAIN)
        add_picks(set, at, purpose, tolerance);
}

void working_set_refresh(working_set *set, const level *at) { rescan(set, at, SCAN_AGAIN, 0); }

static int has_violated_edge(const working_set *set, const level *at, int32_t source,
                             double tolerance) {
    for (const edge *e = set->edges + set->start[source]; e < set->edges + set->start[source + 1];
         e++)
        if (is_violation(level_slack(at, e), at->potential[source], at->potential[e->target],
                         tolerance))
            return 1;
    return 0;
}

int32_t working_set_extend(working_set *set, const level *at, double tolerance) {
    if (!progress_is_abandoned(at->work, 0))
        rescan(set, at, SCAN_VERIFY, tolerance);
    int32_t violated = 0;
    for (int32_t source = 0; source < at->sources && !at->work->is_abandoned; source++)
        violated += has_violated_edge(set, at, source, tolerance);
    return violated;
}
