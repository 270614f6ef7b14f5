#include "solver/auto/select/renew.h"

#include "solver/auto/select/spread.h"

/* Where each node of one side needs many partners, an outlying one has too few edges, and rises
 * until it is the best pair of nearly all. So does one near a cluster, whose points lie closer than
 * its own error. It may lead a partner by this many spreads. */
static void lower_runaways(const working_set *set, level *at, double spreads) {
    const int larger_side = level_scaling_side(at);
    for (const edge *e = set->edges; e < set->edges + set->count; e++) {
        int32_t follower = edge_end(e, larger_side), runaway = edge_end(e, !larger_side);
        double most =
            e->cost - at->potential[follower] + spreads * spread_or_unit(set, at, follower);
        if (!level_is_spare(at, runaway))
            at->potential[runaway] = fmin(most, at->potential[runaway]);
    }
}

static void keep_nearly_tight(working_set *set, const level *at) {
    const int scaling_side = level_scaling_side(at);
    const double share = at->policy->renewal_keeps;
    int64_t kept = 0, room = working_set_selected(set) - working_set_most_added(at);
    for (int64_t k = 0; k < set->count && kept < room; k++) {
        edge e = set->edges[kept] = set->edges[k];
        kept += level_slack(at, &e) <= share * set->spread[edge_end(&e, scaling_side)];
    }
    set->count = kept;
}

static double share_missed(const working_set *set, const level *at) {
    const int has_idle = level_has_idle_nodes(at);
    const double least_miss = at->policy->missed_units * at->unit;
    double missed = 0;
    for (int32_t source = 0; source < level_end(at, 0); source++) {
        double before = set->least_before[source], spread = set->spread[source];
        before = has_idle ? fmin(before, level_vanishing(at, source)) : before;
        missed += before - set->prices.least[source] > (spread > least_miss ? spread : least_miss);
    }
    return missed / at->sources;
}

static void note_least(working_set *set, const level *at) {
    for (int32_t source = 0; source < at->sources; source++)
        set->least_before[source] = working_set_least(set, at, source);
}

double renew_edges(working_set *set, level *at) {
    note_least(set, at);
    keep_nearly_tight(set, at);
    pricing_aim(&set->prices, at);
    working_set_add_picks(set, at, SCAN_AGAIN, 0);
    if (at->work->is_abandoned)
        return 0;
    if (level_outnumbers(at, level_scaling_side(at)))
        lower_runaways(set, at, at->policy->runaway_spreads);
    spread_measure(set, at, at->policy->spread_growth);
    double missed = share_missed(set, at);
    at->unit = spread_typical(set, at);
    return missed;
}

double top_up_edges(working_set *set, level *at) {
    if (set->count + working_set_most_added(at) > working_set_selected(set))
        return level_is_graded(at) ? 0 : renew_edges(set, at);
    note_least(set, at);
    working_set_top_up(set, at);
    if (at->work->is_abandoned)
        return 0;
    if (level_is_graded(at)) {
        lower_runaways(set, at, at->policy->graded_runaway);
        for (int32_t source = 0; source < at->sources; source++)
            set->prices.least[source] = working_set_least(set, at, source);
    }
    return share_missed(set, at);
}

int renew_found_better(const working_set *set, const level *at) {
    for (int32_t source = 0; source < level_end(at, 0); source++)
        if (set->prices.least[source] <
            fmin(set->least_before[source], level_vanishing(at, source)))
            return 1;
    return 0;
}
