#include "solver/auto/select/spread.h"

#include <string.h>

#include "solver/sample.h"

static const double rounding_share = 1e-12;

static void add_mean(log_mean *into, log_mean more) {
    into->total += more.total;
    into->count += more.count;
}

static double geometric_mean(log_mean of) { return of.count > 0 ? exp(of.total / of.count) : 0; }

/* 0 if the two edges tie, or say nothing. */
static double swap_cost(const level *at, edge one, edge other) {
    if (one.source == level_end(at, 0) || other.source == level_end(at, 0) ||
        one.target == level_end(at, 1) || other.target == level_end(at, 1))
        return 0;
    const double change = fabs(level_entry(at, one.source, other.target) - one.cost +
                               level_entry(at, other.source, one.target) - other.cost);
    return change > rounding_share * (fabs(one.cost) + fabs(other.cost)) && change < at->big_m / 2
               ? change
               : 0;
}

typedef struct spread_pass {
    working_set *set;
    level *at;
    int is_first, warms_all;
    log_mean all; /* of the swaps */
} spread_pass;

static int64_t stretch_length(const level *at) {
    return (int64_t)at->policy->group_size * (int64_t)at->policy->group_size;
}

/* Leaves the mean of each stretch of the backbone in `swaps`. */
static double measure_swaps(void *context, int64_t first, int64_t end) {
    const spread_pass *pass = context;
    const working_set *set = pass->set;
    const int64_t step = (int64_t)pass->at->policy->group_size - 1,
                  length = stretch_length(pass->at);
    for (int64_t stretch = first; stretch < end; stretch++) {
        log_mean near = {0};
        for (int64_t k = stretch * length + step;
             k < (stretch + 1) * length && k < set->backbone_count; k += step) {
            const double change = swap_cost(pass->at, set->backbone[k - step], set->backbone[k]);
            add_mean(&near, change > 0 ? (log_mean){log(change), 1} : (log_mean){0});
        }
        set->swaps[stretch] = near;
    }
    return 0;
}

static double take_swaps(void *context, int64_t first, int64_t end) {
    const spread_pass *pass = context;
    const level *at = pass->at;
    for (int64_t node = first; node < end; node++) {
        const log_mean own = pass->set->means[node];
        const double coarser = at->spread[node] > 0 ? at->spread[node] : at->unit;
        const double swap = geometric_mean(own.count > 0 ? own : pass->all);
        const double most =
            sqrt(at->policy->cooling) * coarser; /* an outlier's swaps are far too dear */
        at->spread[node] = level_is_graded(at) ? 0 : swap > most ? most : swap > 0 ? swap : coarser;
    }
    return 0;
}

void spread_guess(working_set *set, level *at) {
    spread_pass pass = {.set = set, .at = at};
    const int64_t length = stretch_length(at), count = set->backbone_count;
    team_sum(at->threads, (count + length - 1) / length, NODE_GRAIN / 16, measure_swaps, &pass);
    log_mean *means = memset(set->means, 0, (size_t)at->nodes * sizeof *means);
    for (int64_t first = 0; first < count; first += length) {
        const log_mean near = set->swaps[first / length];
        add_mean(&pass.all, near);
        for (int64_t k = first; k < first + length && k < count; k++) {
            add_mean(&means[set->backbone[k].source], near);
            add_mean(&means[set->backbone[k].target], near);
        }
    }
    team_sum(at->threads, at->nodes, NODE_GRAIN, take_swaps, &pass);
}

static const edge *picks_of(const working_set *set, int32_t source) {
    return set->prices.picks + (int64_t)source * PRICING_SOURCE_PICKS;
}

typedef struct pick_list {
    const edge *first;
    int count;
} pick_list;

/* A node's picks with their costs. Those of a target are written to `room`. */
static inline pick_list list_picks(const working_set *set, const level *at, int32_t node,
                                   edge *room) {
    if (node < at->sources)
        return (pick_list){picks_of(set, node), set->prices.pick_count[node]};
    const target_pick *pick = pricing_picks_of(&set->prices, at, node);
    int count = 0;
    for (const target_pick *end = pick + PRICING_TARGET_PICKS; pick < end; pick++)
        if (pick->source != NO_NODE)
            room[count++] = (edge){pick->source, node, pick->cost};
    return (pick_list){room, count};
}

/* They tie if the node before this one pays the same more for most of them. */
static int picks_tie(const level *at, int32_t node, pick_list picks) {
    const int s = level_side(at, node);
    const int32_t other = (node > level_first(at, s) ? node : level_end(at, s)) - 1;
    int equal = 0;
    double last = NAN;
    for (const edge *e = picks.first; e < picks.first + picks.count; e++) {
        const double entry =
            s == 0 ? level_entry(at, other, e->target) : level_entry(at, e->source, other);
        const double more = entry - e->cost;
        equal += fabs(more - last) <= rounding_share * (fabs(entry) + fabs(e->cost));
        last = more;
    }
    return 2 * equal > picks.count;
}

/* Looking takes time, so the finest level trusts the coarser one that a node is not tied, until the
 * node has sampled. Only sources tell whether they have. */
static double find_ties(void *context, int64_t first, int64_t end) {
    const spread_pass *pass = context;
    const level *at = pass->at;
    edge room[PRICING_TARGET_PICKS];
    for (int32_t node = (int32_t)first; node < end; node++) {
        const int has_sampled =
            node < at->sources ? pass->set->prices.is_sampled[node] : !pass->is_first;
        const int looks = pass->is_first ? at->is_tied[node] || !at->is_finest || has_sampled
                                         : !at->is_tied[node] && has_sampled;
        if (looks && !level_is_spare(at, node))
            at->is_tied[node] = picks_tie(at, node, list_picks(pass->set, at, node, room));
    }
    return 0;
}

/* Twice the mean by which its picks lie behind the best of them; NaN if it has fewer than `fewest`.
 */
static double range_of_picks(const working_set *set, const level *at, int32_t node, int fewest) {
    edge room[PRICING_TARGET_PICKS];
    const pick_list picks = list_picks(set, at, node, room);
    const double big_m = level_capped(at, at->big_m), *potential = at->potential;
    double values[PRICING_SOURCE_PICKS], least = INFINITY, total = 0;
    int count = 0;
    for (const edge *e = picks.first; e < picks.first + picks.count; e++)
        if (e->cost < big_m) {
            const double value = values[count++] =
                e->cost - potential[e->source ^ e->target ^ node];
            least = value < least ? value : least;
        }
    for (int k = 0; k < count; k++)
        total += values[k] - least;
    if (count < fewest)
        return NAN;
    return count > 0 && total > SMALLEST_UNIT &&
                   total > rounding_share * (fabs(potential[node]) + fabs(picks.first->cost))
               ? 2 * total / count
               : 0;
}

/* A node that had missed a pair has larger errors than its spread says. Cooling would never bring a
 * tied one to its best few. A stray source can put all of a target's picks but one far behind. */
static double next_spread(const spread_pass *pass, int32_t node) {
    const working_set *set = pass->set;
    const level *at = pass->at;
    const int is_first = pass->is_first;
    const double before = at->spread[node], cooling = at->policy->cooling;
    if (!is_first && before > 0 && (at->is_tied[node] || set->violation[node] != NOT_VIOLATED))
        return at->is_tied[node] ? before : sqrt(cooling) * before;
    if (pass->warms_all && before > 0)
        return sqrt(sqrt(cooling)) * before;
    const double range = range_of_picks(set, at, node, is_first ? 0 : PRICING_TARGET_PICKS);
    const double most = before == 0          ? INFINITY
                        : !is_first          ? before
                        : node < at->sources ? INFINITY
                                             : cooling * before;
    return isnan(range)               ? before
           : range < before / cooling ? before / cooling
           : range < most             ? range
                                      : most;
}

/* For the side that sets the spreads. */
static double take_own_ranges(void *context, int64_t first, int64_t end) {
    const spread_pass *pass = context;
    const level *at = pass->at;
    const int32_t base = level_first(at, level_scaling_side(at));
    for (int32_t node = base + (int32_t)first; node < base + end; node++) {
        const double spread = at->spread[node] = next_spread(pass, node);
        pass->set->means[node] = spread > 0 ? (log_mean){log(spread), 1} : (log_mean){0};
    }
    return 0;
}

static double follow_partners(void *context, int64_t first, int64_t end) {
    const spread_pass *pass = context;
    const int32_t base = level_first(pass->at, !level_scaling_side(pass->at));
    for (int64_t node = base + first; node < base + end; node++)
        pass->at->spread[node] = geometric_mean(pass->set->means[node]);
    return 0;
}

/* A node of the other side has the mean spread of its partners. */
static void take_ranges(spread_pass pass) {
    const working_set *set = pass.set;
    level *at = pass.at;
    const int own = level_scaling_side(at);
    log_mean *means = memset(set->means, 0, (size_t)at->nodes * sizeof *means);
    team_sum(at->threads, level_end(at, own), LIST_GRAIN, find_ties, &pass);
    team_sum(at->threads, level_points(at, own), LIST_GRAIN, take_own_ranges, &pass);
    for (const edge *e = set->edges; e < set->edges + set->count; e++)
        add_mean(&means[edge_end(e, !own)], means[edge_end(e, own)]);
    team_sum(at->threads, level_points(at, !own), NODE_GRAIN, follow_partners, &pass);
    const double typical = spread_typical(at);
    at->unit = level_is_graded(at) ? at->unit : typical;
    for (int s = 0; s < 2; s++)
        if (at->has_spare[s])
            at->spread[level_end(at, s)] = typical;
}

static void grade(const working_set *set, level *at) {
    enum { FEWEST = 31, MOST = 160, SOURCES_A_DRAW = 4 };
    const int64_t sources = level_points(at, 0);
    double spreads[MOST] = {0}, costs[MOST] = {0};
    if (sources < FEWEST || level_has_idle_nodes(at) || level_scaling_side(at) != 0)
        return;
    const int count = (int)fmax(FEWEST, fmin((double)sources / SOURCES_A_DRAW, MOST));
    const int lowest = count / FEWEST, low = count / 5, high = 3 * count / 4;
    for (int64_t k = 0; k < count; k++) {
        const int32_t source = (int32_t)((2 * k + 1) * sources / (2 * (int64_t)count));
        const edge *picks = picks_of(set, source);
        spreads[k] = at->spread[source];
        for (const edge *e = picks; e < picks + set->prices.pick_count[source]; e++)
            costs[k] =
                e->cost < level_capped(at, at->big_m) ? fmax(costs[k], fabs(e->cost)) : costs[k];
    }
    median_of_few(costs, count, 0);
    if (!(costs[high] > at->policy->graded_ratio * costs[low]))
        return;
    median_of_few(spreads, count, 0);
    if (!(spreads[low] > 0 && spreads[high] > at->policy->graded_ratio * spreads[low]))
        return;
    at->unit = spreads[high];
    at->least_unit = spreads[spreads[lowest] > 0 ? lowest : low];
}

void spread_measure(working_set *set, level *at, int may_grade) {
    at->least_unit = 0;
    take_ranges((spread_pass){.set = set, .at = at, .is_first = 1});
    if (may_grade)
        grade(set, at);
}

void spread_follow(working_set *set, level *at, int warms_all) {
    if (!level_is_graded(at))
        take_ranges((spread_pass){.set = set, .at = at, .warms_all = warms_all});
}

double spread_typical(const level *at) {
    enum { SAMPLE = 15 };
    const int own = level_scaling_side(at);
    const int64_t points = level_points(at, own);
    double spreads[SAMPLE] = {0};
    int count = 0;
    for (int64_t k = 0; k < SAMPLE && k < points; k++) {
        const int64_t place = points > SAMPLE ? (2 * k + 1) * points / (2 * (int64_t)SAMPLE) : k;
        spreads[count] = at->spread[level_first(at, own) + place];
        count += spreads[count] > SMALLEST_UNIT;
    }
    return median_of_few(spreads, count, at->unit);
}
