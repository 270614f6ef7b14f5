#include "solver/auto/select/lower.h"

#include <stdlib.h>
#include <string.h>

/* What an edge is violated by, if that is more than a spread; otherwise 0. Only new edges count
 * where `least_before` is finite: the next step mends an old one. A pivot would move all the nodes
 * round an outlier, so before pivots far less counts, and no more than in a usual place. */
static double violation(const working_set *set, const level *at, const edge *e, int is_for_pivots) {
    const int own = level_scaling_side(at);
    const double f = fmin(set->least_before[e->source], at->potential[e->source]);
    const double slack = reduced_cost(e->cost, f, at->potential[e->target]);
    if (!(slack < 0))
        return 0;
    const double spread =
        fmin(at->spread[edge_end(e, own)], at->policy->sharper_end * at->spread[edge_end(e, !own)]);
    const double allowed =
        is_for_pivots ? at->policy->candidate_share * fmin(spread, at->unit) : spread;
    return slack < -allowed && is_violation(slack, f, at->potential[e->target], 0) ? -slack : 0;
}

static double mass_of(const level *at, int32_t node) {
    return fmax(level_marginal(at, node, at->potential[node]), 0);
}

/* The end with more violations for its mass, which loses the least of the dual value. One stray
 * target would otherwise drag all sources along. */
static int32_t end_to_lower(const level *at, const edge *e, const int32_t *violations) {
    return !level_is_spare(at, e->target) && abs(violations[e->target]) * mass_of(at, e->source) >
                                                 abs(violations[e->source]) * mass_of(at, e->target)
               ? e->target
               : e->source;
}

static int32_t lower(working_set *set, level *at, int is_for_pivots) {
    int32_t *violations = memset(set->violations, 0, (size_t)at->nodes * sizeof(int32_t));
    int32_t lowered_nodes = 0;
    for (int32_t source = 0; source < level_end(at, 0); source++) {
        if (!(set->prices.least[source] < set->least_before[source]))
            continue;
        for (int64_t k = set->start[source]; k < set->start[source + 1]; k++) {
            const int is_violated = violation(set, at, &set->edges[k], is_for_pivots) > 0;
            violations[source] += is_violated;
            violations[set->edges[k].target] += is_violated;
        }
    }
    for (int32_t source = 0; source < level_end(at, 0); source++)
        for (int64_t k = set->start[source]; violations[source] != 0 && k < set->start[source + 1];
             k++) {
            const double fall = violation(set, at, &set->edges[k], is_for_pivots);
            if (fall == 0)
                continue;
            const int32_t node = end_to_lower(at, &set->edges[k], violations);
            lowered_nodes += violations[node] > 0 && (is_for_pivots || !at->is_tied[source]);
            violations[node] = -abs(violations[node]);
            at->potential[node] -= fall;
        }
    return lowered_nodes;
}

int32_t lower_violators(working_set *set, level *at) { return lower(set, at, 0); }

int32_t lower_and_rank(working_set *set, level *at) {
    for (int32_t source = 0; source < at->sources; source++)
        set->least_before[source] = INFINITY;
    const int32_t lowered_nodes = lower(set, at, 1);
    const int32_t *violations = set->violations;
    for (int64_t k = 0; k < set->count; k++) {
        const edge *e = &set->edges[k];
        if (violations[e->source] < 0 || violations[e->target] < 0)
            set->merit[k] = level_slack(at, e) < at->beta * at->unit
                                ? (float)log2(fmin(mass_of(at, e->source), mass_of(at, e->target)))
                                : -INFINITY;
    }
    return lowered_nodes;
}
