#include "solver/auto/select/working_set.h"

#include <float.h>
#include <string.h>

#include "solver/auto/invariants.h"
#include "solver/auto/select/merge.h"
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
    pricing_lay_out(&set->prices, work, kept, from);
    set->least_before = ARENA_TAKE(from, n, double);
    set->violation = ARENA_TAKE(from, n + m, uint8_t);
    set->violators = ARENA_TAKE(from, n, int32_t);
    arena shared[] = {*from, *from, *from};
    set->relief = ARENA_TAKE(&shared[2], n + m, double);
    set->renamed = ARENA_TAKE(&shared[2], n + m, int32_t);
    set->means = ARENA_TAKE(&shared[0], n + m, log_mean);
    set->swaps = ARENA_TAKE(&shared[0], n + m, log_mean);
    set->last_source =
        ARENA_TAKE(&shared[1], work->settings.threads * (work->costs.m + 1), int32_t);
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

typedef struct set_pass {
    working_set *set;
    const level *at;
    scan_purpose purpose;
    double tolerance;
    double rise;            /* the most by which a g has risen since the last scan */
    const double *estimate; /* see pricing_estimate */
} set_pass;

static int64_t price_bones(void *context, int64_t first, int64_t end) {
    const set_pass *pass = context;
    const level *at = pass->at;
    edge *bones = pass->set->backbone, *kept = bones + first;
    for (const edge *e = bones + first; e < bones + end; e++) {
        const double entry = level_entry(at, e->source, e->target);
        if (fabs(entry) < at->big_m)
            *kept++ = (edge){e->source, e->target, level_capped(at, entry)};
    }
    return kept - (bones + first);
}

void working_set_price_backbone(working_set *set, const level *at) {
    set->backbone_count = team_gather(at->threads, set->backbone_count, NODE_GRAIN,
                                      (team_list){set->backbone, sizeof(edge)}, price_bones,
                                      &(set_pass){.set = set, .at = at});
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
    merge_picks(set, at, room, replaces);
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

void working_set_resume(working_set *set, const level *at, int has_same_cost) {
    set->prices.suspect = 0;
    pricing_list(&set->prices, at);
    if (has_same_cost)
        return;
    pricing_aim(&set->prices, at);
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
static int64_t list_sources(void *context, int64_t first, int64_t end) {
    const double rounding_units = 1e-6; /* of an estimate */
    const set_pass pass = *(const set_pass *)context;
    const level *at = pass.at;
    const pricing *prices = &pass.set->prices;
    const int has_idle = level_has_idle_nodes(at);
    int32_t *listed = prices->listed + first, count = 0;
    for (int32_t source = (int32_t)first; source < end; source++) {
        double least = working_set_least(pass.set, at, source), *outside = &prices->outside[source];
        least = has_idle ? fmin(least, level_vanishing(at, source)) : least;
        prices->least[source] = pass.set->least_before[source] = least;
        prices->enough[source] = least + margin_of(pass.set, at, source, least, pass.purpose);
        *outside -= pass.rise + 2 * DBL_EPSILON * (fabs(*outside) + fabs(pass.rise));
        const int seems_best =
            pass.estimate && pass.estimate[at->point[source]] > least - rounding_units * at->unit;
        listed[count] = source;
        count += !(*outside >= least || seems_best);
    }
    return count;
}

static void rescan(working_set *set, const level *at, scan_purpose purpose, double tolerance) {
    pricing *prices = &set->prices;
    set_pass pass = {set, at, purpose, tolerance, take_g(prices, at), NULL};
    pass.estimate = purpose == SCAN_AGAIN ? pricing_estimate(prices, at) : NULL;
    prices->listed_count =
        (int32_t)team_gather(at->threads, level_end(at, 0), LIST_GRAIN,
                             (team_list){prices->listed, sizeof(int32_t)}, list_sources, &pass);
    if (prices->listed_count > 0 || purpose == SCAN_AGAIN)
        add_picks(set, at, purpose, tolerance);
}

void working_set_refresh(working_set *set, const level *at) { rescan(set, at, SCAN_AGAIN, 0); }

static double count_violated(void *context, int64_t first, int64_t end) {
    const set_pass *pass = context;
    const level *at = pass->at;
    int64_t count = 0;
    for (const edge *e = pass->set->edges + first; e < pass->set->edges + end; e++)
        count += is_violation(level_slack(at, e), at->potential[e->source],
                              at->potential[e->target], pass->tolerance);
    return (double)count;
}

int64_t working_set_extend(working_set *set, const level *at, double tolerance) {
    if (!progress_is_abandoned(at->work, 0))
        rescan(set, at, SCAN_VERIFY, tolerance);
    return at->work->is_abandoned
               ? 0
               : (int64_t)team_sum(at->threads, set->count, EDGE_GRAIN, count_violated,
                                   &(set_pass){.set = set, .at = at, .tolerance = tolerance});
}
