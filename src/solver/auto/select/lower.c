#include "solver/auto/select/lower.h"

#include <string.h>

/* What an edge is violated by, if that is more than a spread; otherwise 0. Only new edges count
 * where `least_before` is finite: the next step mends an old one. A pivot would move all the nodes
 * round an outlier, so before pivots a spread counts for no more than in a usual place. */
static double violation(const working_set *set, const level *at, const edge *e, int is_for_pivots) {
    const double before = set->least_before[e->source], now = at->potential[e->source];
    const double f = before < now ? before : now;
    const double slack = reduced_cost(e->cost, f, at->potential[e->target]);
    if (!(slack < 0))
        return 0;
    const double spread = fmin(at->spread[e->source], at->spread[e->target]);
    const double allowed = is_for_pivots ? fmin(spread, at->unit) : spread;
    return slack < -allowed && is_violation(slack, f, at->potential[e->target], 0) ? -slack : 0;
}

static double mass_of(const level *at, int32_t node) {
    return fmax(level_marginal(at, node, at->potential[node]), 0);
}

/* The end that loses less of the dual value, beside what it spares its neighbours. One stray target
 * would otherwise drag all sources along, and one light point a heavy one that feeds hundreds. */
static int32_t end_to_lower(const working_set *set, const level *at, const edge *e, double fall) {
    return !level_is_spare(at, e->target) &&
                   mass_of(at, e->target) * fall - set->relief[e->target] <
                       mass_of(at, e->source) * fall - set->relief[e->source]
               ? e->target
               : e->source;
}

typedef struct lowering {
    working_set *set;
    const level *at;
    int is_for_pivots;
} lowering;

static int64_t list_violators(void *context, int64_t first, int64_t end) {
    const lowering *task = context;
    const working_set *set = task->set;
    int32_t *listed = set->violators + first, count = 0;
    for (int32_t source = (int32_t)first; source < end; source++) {
        if (task->is_for_pivots)
            set->least_before[source] = INFINITY;
        if (!(set->prices.least[source] < set->least_before[source]))
            continue;
        int64_t k = set->start[source];
        while (k < set->start[source + 1] &&
               violation(set, task->at, &set->edges[k], task->is_for_pivots) == 0)
            k++;
        listed[count] = source;
        count += k < set->start[source + 1];
    }
    return count;
}

static int32_t lower(working_set *set, level *at, int is_for_pivots) {
    memset(set->relief, 0, (size_t)at->nodes * sizeof *set->relief);
    memset(set->violation, NOT_VIOLATED, (size_t)at->nodes);
    const int32_t *end =
        set->violators + team_gather(at->threads, level_end(at, 0), LIST_GRAIN,
                                     (team_list){set->violators, sizeof(int32_t)}, list_violators,
                                     &(lowering){set, at, is_for_pivots});
    int32_t lowered_nodes = 0;
    for (const int32_t *source = set->violators; source < end; source++)
        for (int64_t k = set->start[*source]; k < set->start[*source + 1]; k++) {
            const edge *e = &set->edges[k];
            const double fall = violation(set, at, e, is_for_pivots);
            for (int s = 0; s < 2 && fall > 0; s++) {
                set->relief[edge_end(e, s)] += mass_of(at, edge_end(e, !s)) * fall;
                set->violation[edge_end(e, s)] = VIOLATED;
            }
        }
    for (const int32_t *source = set->violators; source < end; source++)
        for (int64_t k = set->start[*source]; k < set->start[*source + 1]; k++) {
            const double fall = violation(set, at, &set->edges[k], is_for_pivots);
            if (fall == 0)
                continue;
            const int32_t node = end_to_lower(set, at, &set->edges[k], fall);
            lowered_nodes +=
                set->violation[node] != LOWERED && (is_for_pivots || !at->is_tied[*source]);
            set->violation[node] = LOWERED;
            at->potential[node] -= fall;
        }
    return lowered_nodes;
}

int32_t lower_violators(working_set *set, level *at) { return lower(set, at, 0); }

static double rank_lowered(void *context, int64_t first, int64_t end) {
    const working_set *set = ((const lowering *)context)->set;
    const level *at = ((const lowering *)context)->at;
    for (int64_t k = first; k < end; k++) {
        const edge *e = &set->edges[k];
        if (set->violation[e->source] == LOWERED || set->violation[e->target] == LOWERED)
            set->merit[k] = level_slack(at, e) < at->beta * at->unit
                                ? (float)log2(fmin(mass_of(at, e->source), mass_of(at, e->target)))
                                : -INFINITY;
    }
    return 0;
}

void lower_and_rank(working_set *set, level *at) {
    if (lower(set, at, 1) > 0 && at->is_finest)
        team_sum(at->threads, set->count, EDGE_GRAIN, rank_lowered, &(lowering){set, at, 1});
}
