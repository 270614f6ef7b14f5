/* Pricing for a cost with an index: one search for each source, then one for each target. */
#include "solver/auto/pricing/pricers.h"

#include "solver/progress.h"
#include "solver/sample.h"

typedef struct search_pass search_pass;
struct search_pass {
    pricing *prices;
    const level *at;
    const scan_request *asked;
    int64_t count;
    int wanted;
    double scale;
    void (*search_one)(const search_pass *pass, int32_t k, nearest *found);
};

/* Each item starts without a hint, so that the threads cannot change a choice among ties. */
enum { SEARCHES_PER_ITEM = 256 };

static void search_item(void *context, int64_t item, int rank) {
    (void)rank;
    const search_pass *pass = context;
    nearest found = {.hint = -1};
    for (int64_t k = item * SEARCHES_PER_ITEM;
         k < (item + 1) * SEARCHES_PER_ITEM && k < pass->count; k++)
        pass->search_one(pass, (int32_t)k, &found);
}

/* Searches side `which`, for `count` points of the other. */
static void search_all(search_pass *pass, int which) {
    const level *at = pass->at;
    at->costs.index->aim(&at->costs, at->work, at->threads, which, pass->prices->potential[which]);
    progress_for(at->work, at->threads, (pass->count + SEARCHES_PER_ITEM - 1) / SEARCHES_PER_ITEM,
                 search_item, pass);
}

static void find_partners(const search_pass *pass, int32_t node, int wanted, double limit,
                          double temperature, nearest *found) {
    const level *at = pass->at;
    const int which = !level_side(at, node);
    nearest_clear(found, wanted, limit);
    found->temperature = temperature;
    found->slack = pass->asked && pass->asked->purpose == SCAN_VERIFY
                       ? 0
                       : at->policy->jitter / at->policy->cooling * at->spread[node];
    at->costs.index->search(&at->costs, which, pass->prices->potential[which], at->point[node],
                            found);
}

/* A node's neighbour tells whether it is crowded, so only the first of a group's worth has to look.
 * The range is taken from the worse half of the list, since a few outliers may lead it. */
static void pick_partners(const search_pass *pass, int32_t node, int wanted, nearest *found) {
    const double limit = pass->prices->enough[node];
    double range = 0;
    const int has_to_look =
        !pass->at->is_tied[node] &&
        (found->temperature == 0 || node % (int32_t)pass->at->policy->group_size == 0);
    if (has_to_look || pricing_temperature(pass->asked, node, range) == 0) {
        find_partners(pass, node, wanted, limit, 0, found);
        range = found->count == wanted && wanted > 1
                    ? 2 * (found->value[wanted - 1] - found->value[wanted / 2 - 1])
                    : INFINITY;
    }
    const double temperature = pricing_temperature(pass->asked, node, range);
    found->seed = scramble((uint32_t)node + pass->asked->seed);
    if (temperature > 0)
        find_partners(pass, node, wanted, limit, temperature, found);
}

static void pick_for_source(const search_pass *pass, int32_t k, nearest *found) {
    pricing *prices = pass->prices;
    const int32_t source = prices->listed[k];
    edge *picks = prices->picks + (int64_t)source * PRICING_SOURCE_PICKS;
    pick_partners(pass, source, pass->wanted, found);
    for (int pick = 0; pick < found->count; pick++) {
        const int32_t partner = found->partner[pick];
        const double value = found->cost[pick] - prices->potential[1][partner];
        picks[pick] =
            (edge){source, prices->node_of[1][partner], level_capped(pass->at, found->cost[pick])};
        prices->least[source] = value < prices->least[source] ? value : prices->least[source];
    }
    prices->pick_count[source] = found->count;
    prices->is_sampled[source] = found->temperature > 0;
    prices->outside[source] = found->limit;
}

static void pick_for_target(const search_pass *pass, int32_t k, nearest *found) {
    const level *at = pass->at;
    pick_partners(pass, at->sources + k, pass->wanted, found);
    target_pick *picks = pricing_picks_of(pass->prices, at, at->sources + k);
    for (int pick = 0; pick < found->count; pick++)
        picks[pick] = (target_pick){pass->prices->node_of[0][found->partner[pick]], -1,
                                    level_capped(at, found->cost[pick])};
}

static void leave_out_all_sources(pricing *prices, const level *at) {
    for (int64_t i = 0; i < at->costs.n; i++)
        prices->potential[0][i] = -INFINITY;
}

/* A sample may have missed the best pair. An f that was too high would draw all picks. */
static double judged_f(const pricing *prices, const scan_request *asked, int32_t source) {
    return pricing_judged_f(asked, source, fmin(prices->least[source], prices->outside[source]));
}

/* After the first scan, a source is offered only if it may have more pairs than it could pick.
 * Returns whether any is. */
static int offer_sources(pricing *prices, const scan_request *asked, int wanted) {
    const level *at = asked->at;
    int is_any = 0;
    leave_out_all_sources(prices, at);
    for (int32_t k = 0; k < prices->listed_count; k++) {
        const int32_t source = prices->listed[k];
        const double f = judged_f(prices, asked, source);
        const int has_more = prices->pick_count[source] == wanted &&
                             (asked->purpose == SCAN_AGAIN ||
                              is_violation(prices->outside[source] - f, f, 0, asked->tolerance));
        if (isfinite(f) && (asked->purpose == SCAN_FIRST || has_more)) {
            prices->potential[0][at->point[source]] = f;
            is_any = 1;
        }
    }
    return is_any;
}

static void limit_targets(pricing *prices, const scan_request *asked) {
    const level *at = asked->at;
    for (int32_t target = at->sources; target < at->nodes; target++)
        prices->enough[target] = asked->purpose == SCAN_VERIFY
                                     ? lowered(at->potential[target]) - asked->tolerance
                                     : INFINITY;
    if (asked->purpose == SCAN_VERIFY)
        return;
    int64_t k = 0;
    for (int32_t source = 0; source < level_end(at, 0); source++)
        for (const double f = judged_f(prices, asked, source);
             k < asked->known_count && asked->known[k].source == source; k++) {
            const edge *e = &asked->known[k];
            const double enough = e->cost - f + at->policy->top_up_margin * at->spread[e->target];
            if (enough < prices->enough[e->target])
                prices->enough[e->target] = enough;
        }
}

static void scan(pricing *prices, const scan_request *asked) {
    const level *at = asked->at;
    const int wanted = pricing_source_picks(at);
    search_all(&(search_pass){prices, at, asked, prices->listed_count, wanted, 0, pick_for_source},
               1);
    if (at->work->is_abandoned || !offer_sources(prices, asked, wanted))
        return;
    limit_targets(prices, asked);
    search_all(&(search_pass){prices, at, asked, level_points(at, 1), PRICING_TARGET_PICKS, 0,
                              pick_for_target},
               0);
}

static void find_best_few(const search_pass *pass, int32_t k, nearest *found) {
    int32_t target = pass->at->sources + k;
    find_partners(pass, target, pass->wanted, INFINITY, 0, found);
    for (int pick = 0; pick < PRICING_BEST_FEW; pick++)
        pass->prices->best_few[k][pick] =
            pick < found->count
                ? (float)((found->value[pick] - pass->at->potential[target]) * pass->scale)
                : INFINITY;
}

static void best_few(pricing *prices, const level *coarse, const level *fine) {
    leave_out_all_sources(prices, fine);
    for (int32_t source = 0; source < level_end(coarse, 0); source++)
        prices->potential[0][coarse->origin[source]] = coarse->potential[source];
    search_all(&(search_pass){prices, fine, NULL, level_points(fine, 1), PRICING_BEST_FEW,
                              pricing_scale(coarse), find_best_few},
               0);
}

const pricer search_pricer = {scan, best_few};
