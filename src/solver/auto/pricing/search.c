/* Pricing for a cost with an index: one search for each source, then one for each target. */
#include "solver/auto/pricing/pricers.h"

#include "solver/progress.h"
#include "solver/sample.h"

typedef struct search_pass search_pass;
struct search_pass {
    pricing *prices;
    const level *at;
    const scan_request *asked; /* NULL for a guess */
    int which;                 /* the side that asks: its listed sources, or all its targets */
    int wanted;
    double scale;
    void (*take)(const search_pass *pass, int32_t node, const nearest *found);
};

static int32_t asker_count(const search_pass *pass) {
    return pass->which == 0 ? pass->prices->listed_count : level_points(pass->at, 1);
}

static void ask(const search_pass *pass, int32_t node, double temperature, nearest *found) {
    const level *at = pass->at;
    const scan_request *asked = pass->asked;
    nearest_ask(found, at->point[node], pass->wanted,
                asked ? pass->prices->enough[node] : INFINITY);
    if (!asked || asked->purpose != SCAN_VERIFY)
        found->slack = at->policy->jitter / at->policy->cooling * at->spread[node];
    found->temperature = temperature;
    found->seed = scramble((uint32_t)node + (asked ? asked->seed : 0));
}

/* It is taken from the worse half of the list, since a few outliers may lead it. */
static double range_of(const nearest *found) {
    return found->count == found->wanted && found->wanted > 1
               ? 2 * (found->value[found->wanted - 1] - found->value[found->wanted / 2 - 1])
               : INFINITY;
}

static double temperature_of(const search_pass *pass, int32_t node, double range) {
    return pass->asked ? pricing_temperature(pass->asked, node, range) : 0;
}

/* Each node looks for its best partners, and those that turn out crowded then sample. */
static void search_item(void *context, int64_t item, int rank) {
    (void)rank;
    const search_pass *pass = context;
    const cost *costs = &pass->at->costs;
    const double *potential = pass->prices->potential[!pass->which];
    nearest found[NEAREST_BATCH];
    int32_t looking[NEAREST_BATCH], sampling[NEAREST_BATCH];
    int looks = 0, samples = 0;
    for (int32_t k = (int32_t)item * NEAREST_BATCH;
         looks + samples < NEAREST_BATCH && k < asker_count(pass); k++) {
        const int32_t node = pass->which == 0 ? pass->prices->listed[k] : pass->at->sources + k;
        if (temperature_of(pass, node, INFINITY) > 0) {
            sampling[samples++] = node;
        } else {
            ask(pass, node, 0, &found[looks]);
            looking[looks++] = node;
        }
    }
    costs->index->search(costs, !pass->which, potential, found, looks);
    for (int k = 0; k < looks; k++)
        if (temperature_of(pass, looking[k], range_of(&found[k])) > 0)
            sampling[samples++] = looking[k];
        else
            pass->take(pass, looking[k], &found[k]);
    for (int k = 0; k < samples; k++)
        ask(pass, sampling[k], temperature_of(pass, sampling[k], 0), &found[k]);
    costs->index->search(costs, !pass->which, potential, found, samples);
    for (int k = 0; k < samples; k++)
        pass->take(pass, sampling[k], &found[k]);
}

static void search_all(search_pass pass) {
    const level *at = pass.at;
    at->costs.index->aim(&at->costs, at->work, at->threads, !pass.which,
                         pass.prices->potential[!pass.which]);
    progress_for(at->work, at->threads, (asker_count(&pass) + NEAREST_BATCH - 1) / NEAREST_BATCH,
                 search_item, &pass);
}

static void take_for_source(const search_pass *pass, int32_t source, const nearest *found) {
    pricing *prices = pass->prices;
    edge *picks = prices->picks + (int64_t)source * PRICING_SOURCE_PICKS;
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

static void take_for_target(const search_pass *pass, int32_t target, const nearest *found) {
    target_pick *picks = pricing_picks_of(pass->prices, pass->at, target);
    for (int pick = 0; pick < found->count; pick++)
        picks[pick] = (target_pick){pass->prices->node_of[0][found->partner[pick]], -1,
                                    level_capped(pass->at, found->cost[pick])};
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
    search_all((search_pass){prices, at, asked, 0, wanted, 0, take_for_source});
    if (at->work->is_abandoned || !offer_sources(prices, asked, wanted))
        return;
    limit_targets(prices, asked);
    search_all((search_pass){prices, at, asked, 1, PRICING_TARGET_PICKS, 0, take_for_target});
}

static void take_best_few(const search_pass *pass, int32_t target, const nearest *found) {
    for (int pick = 0; pick < PRICING_BEST_FEW; pick++)
        pass->prices->best_few[target - pass->at->sources][pick] =
            pick < found->count
                ? (float)((found->value[pick] - pass->at->potential[target]) * pass->scale)
                : INFINITY;
}

static void best_few(pricing *prices, const level *coarse, const level *fine) {
    leave_out_all_sources(prices, fine);
    for (int32_t source = 0; source < level_end(coarse, 0); source++)
        prices->potential[0][coarse->origin[source]] = coarse->potential[source];
    search_all((search_pass){prices, fine, NULL, 1, PRICING_BEST_FEW, pricing_scale(coarse),
                             take_best_few});
}

const pricer search_pricer = {scan, best_few};
