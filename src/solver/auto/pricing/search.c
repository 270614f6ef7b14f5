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
                          nearest *found) {
    const level *at = pass->at;
    int which = !level_side(at, node);
    nearest_clear(found, wanted, limit);
    at->costs.index->search(&at->costs, which, pass->prices->potential[which], at->point[node],
                            found);
}

static int samples_ties(const search_pass *pass) {
    return pass->at->has_ties && pass->asked->purpose != SCAN_VERIFY;
}

static void sample_partners(const search_pass *pass, int32_t node, int wanted, nearest *found) {
    found->temperature = pass->at->policy->jitter * pass->at->unit;
    found->seed = scramble((uint32_t)node + pass->asked->seed);
    find_partners(pass, node, wanted, INFINITY, found);
    found->temperature = 0;
}

static void add_picks(const search_pass *pass, int32_t source, const nearest *found) {
    pricing *prices = pass->prices;
    edge *picks = prices->picks + (int64_t)source * PRICING_SOURCE_PICKS;
    const int32_t earlier = prices->pick_count[source];
    for (int pick = 0; pick < found->count; pick++) {
        const edge e = {source, prices->node_of[1][found->partner[pick]],
                        level_capped(pass->at, found->cost[pick])};
        int is_new = 1;
        for (int32_t k = 0; k < earlier; k++)
            is_new &= picks[k].target != e.target;
        picks[prices->pick_count[source]] = e;
        prices->pick_count[source] += is_new;
    }
}

/* A sample bounds nothing, so the very best pair is found apart. */
static void pick_for_source(const search_pass *pass, int32_t k, nearest *found) {
    pricing *prices = pass->prices;
    int32_t source = prices->listed[k];
    const int verifies = pass->asked->purpose == SCAN_VERIFY;
    int wanted = pass->asked->source_picks;
    if (samples_ties(pass) && wanted > 1) {
        sample_partners(pass, source, wanted - 1, found);
        add_picks(pass, source, found);
        wanted = 1;
    }
    find_partners(pass, source, wanted, verifies ? prices->enough[source] : INFINITY, found);
    add_picks(pass, source, found);
    double least = found->count > 0 ? found->value[0] : INFINITY;
    prices->least[source] = verifies ? fmin(prices->least[source], least) : least;
    prices->outside[source] = found->limit;
}

static void pick_for_target(const search_pass *pass, int32_t k, nearest *found) {
    const level *at = pass->at;
    int32_t target = at->sources + k;
    double limit = pass->asked->purpose == SCAN_VERIFY
                       ? lowered(at->potential[target]) - pass->asked->tolerance
                       : INFINITY;
    if (samples_ties(pass))
        sample_partners(pass, target, pass->asked->target_picks, found);
    else
        find_partners(pass, target, pass->asked->target_picks, limit, found);
    target_pick *picks = pricing_picks_of(pass->prices, at, target);
    for (int pick = 0; pick < found->count; pick++)
        picks[pick] = (target_pick){pass->prices->node_of[0][found->partner[pick]], -1,
                                    level_capped(at, found->cost[pick])};
}

static void leave_out_all_sources(pricing *prices, const level *at) {
    for (int64_t i = 0; i < at->costs.n; i++)
        prices->potential[0][i] = -INFINITY;
}

/* Returns whether there are any. To verify, they are the sources that may have more violated pairs
 * than they picked. */
static int offer_sources(pricing *prices, const scan_request *asked) {
    const level *at = asked->at;
    int is_any = 0;
    leave_out_all_sources(prices, at);
    for (int32_t k = 0; k < prices->listed_count; k++) {
        int32_t source = prices->listed[k];
        double f = pricing_judged_f(prices, asked, source);
        if (isfinite(f) && (asked->purpose != SCAN_VERIFY ||
                            is_violation(prices->outside[source] - f, f, 0, asked->tolerance))) {
            prices->potential[0][at->point[source]] = f;
            is_any = 1;
        }
    }
    return is_any;
}

static void scan(pricing *prices, const scan_request *asked) {
    const level *at = asked->at;
    search_all(&(search_pass){prices, at, asked, prices->listed_count, 0, pick_for_source}, 1);
    if (!at->work->is_abandoned && offer_sources(prices, asked))
        search_all(&(search_pass){prices, at, asked, level_points(at, 1), 0, pick_for_target}, 0);
}

static void find_best_few(const search_pass *pass, int32_t k, nearest *found) {
    int32_t target = pass->at->sources + k;
    find_partners(pass, target, PRICING_BEST_FEW, INFINITY, found);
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
    search_all(&(search_pass){prices, fine, NULL, level_points(fine, 1), pricing_scale(coarse),
                              find_best_few},
               0);
}

const pricer search_pricer = {scan, best_few};
