#include "solver/auto/pricing/pricing.h"

#include <string.h>

#include "solver/auto/pricing/pricers.h"

static const pricer *pricer_for(const cost *costs) {
    return costs->index ? &search_pricer : &dense_pricer;
}

void pricing_lay_out(pricing *prices, const job *work, arena *kept, arena *from) {
    const int64_t n = work->costs.n, m = work->costs.m, sources = n + 1; /* with a spare one */
    for (int s = 0; s < 2; s++) {
        prices->potential[s] =
            ARENA_TAKE(s == 1 ? kept : from, cost_count(&work->costs, s), double);
        prices->node_of[s] = ARENA_TAKE(from, cost_count(&work->costs, s), int32_t);
    }
    prices->listed = ARENA_TAKE(from, sources, int32_t);
    prices->enough = ARENA_TAKE(from, sources + m + 1, double);
    prices->least = ARENA_TAKE(from, sources, double);
    prices->outside = ARENA_TAKE(kept, sources, double);
    prices->picks = ARENA_TAKE(from, sources * PRICING_SOURCE_PICKS, edge);
    prices->pick_count = ARENA_TAKE(from, sources, int32_t);
    prices->is_sampled = ARENA_TAKE(from, sources, uint8_t);
    prices->first_target_pick = ARENA_TAKE(from, sources, int32_t);
    prices->target_pick_count = ARENA_TAKE(from, sources, int32_t);
    /* A guess is used up before the next scan. */
    arena shared = *from;
    prices->best_few = arena_take(&shared, m, sizeof *prices->best_few);
    prices->target_picks = ARENA_TAKE(from, m * PRICING_TARGET_PICKS, target_pick);
    if (work->costs.is_separable)
        grid_lay_out(&prices->separating, &work->costs, work->settings.threads, from);
    dense_lay_out(prices, work, from); /* the coarse levels of any cost may be dense */
}

void pricing_list(pricing *prices, const level *at) {
    for (int32_t target = at->sources; target < level_end(at, 1); target++)
        prices->node_of[1][at->point[target]] = target;
    prices->listed_count = level_points(at, 0);
    for (int32_t source = 0; source < prices->listed_count; source++) {
        prices->listed[source] = source;
        prices->least[source] = prices->enough[source] = INFINITY;
        prices->node_of[0][at->point[source]] = source;
    }
}

void pricing_aim(pricing *prices, const level *at) {
    for (int64_t j = 0; j < at->costs.m; j++)
        prices->potential[1][j] = -INFINITY;
    for (int32_t target = at->sources; target < level_end(at, 1); target++)
        prices->potential[1][at->point[target]] = lowered(at->potential[target]);
    pricing_list(prices, at);
}

static void link_target_picks(pricing *prices, const level *at) {
    memset(prices->first_target_pick, -1, (size_t)at->sources * sizeof(int32_t));
    memset(prices->target_pick_count, 0, (size_t)at->sources * sizeof(int32_t));
    prices->total_picks = 0;
    for (int32_t k = 0, end = level_points(at, 1) * PRICING_TARGET_PICKS; k < end; k++) {
        target_pick *pick = &prices->target_picks[k];
        if (pick->source == NO_NODE)
            continue;
        pick->next = prices->first_target_pick[pick->source];
        prices->first_target_pick[pick->source] = k;
        prices->target_pick_count[pick->source]++;
    }
    for (int32_t source = 0; source < at->sources; source++)
        prices->total_picks += prices->pick_count[source] + prices->target_pick_count[source];
}

void pricing_scan(pricing *prices, const scan_request *asked) {
    const level *at = asked->at;
    memset(prices->is_sampled, 0, (size_t)at->sources);
    memset(prices->pick_count, 0, (size_t)at->sources * sizeof *prices->pick_count);
    for (int32_t k = 0, end = level_points(at, 1) * PRICING_TARGET_PICKS; k < end; k++)
        prices->target_picks[k].source = NO_NODE;
    prices->suspect = 0;
    pricer_for(&at->costs)->scan(prices, asked);
    if (!at->work->is_abandoned)
        link_target_picks(prices, at);
}

const double *pricing_estimate(const pricing *prices, const level *at) {
    return at->costs.is_separable ? grid_transform(&at->costs, at->work, at->threads,
                                                   prices->potential[1], &prices->separating)
                                  : NULL;
}

void pricing_best_few(pricing *prices, const level *coarse, const level *fine) {
    pricing_aim(prices, fine);
    pricer_for(&fine->costs)->best_few(prices, coarse, fine);
}
