#include "solver/auto/select/spread.h"

#include "solver/sample.h"

/* Leaves out the edges of spare nodes, and those that are as good as forbidden. */
static void tally_slacks(const working_set *set, const level *at, int32_t end) {
    const double most_units = 1e5;
    const double limit = most_units * at->unit, big_m = level_capped(at, at->big_m);
    const int32_t spare = level_end(at, 1);
    slack_tally *tally = set->slacks;
    for (int32_t node = 0; node < end; node++)
        tally[node] = (slack_tally){0, INFINITY, 0};
    for (int32_t source = 0; source < level_end(at, 0); source++) {
        slack_tally own = tally[source];
        for (int64_t k = set->start[source]; k < set->start[source + 1]; k++) {
            const edge *e = &set->edges[k];
            double slack = fabs(level_slack(at, e));
            if (!(slack < limit && e->cost < big_m && e->target < spare))
                continue;
            own = (slack_tally){own.total + slack, slack < own.least ? slack : own.least,
                                own.count + 1};
            if (e->target < end) {
                slack_tally *other = &tally[e->target];
                *other =
                    (slack_tally){other->total + slack, slack < other->least ? slack : other->least,
                                  other->count + 1};
            }
        }
        tally[source] = own;
    }
}

/* Twice the mean slack of a node's edges, above the least where the node may be idle. */
void spread_measure(working_set *set, const level *at, double most_growth) {
    const double rounding_share = 1e-12;
    const int32_t end = level_first(at, level_scaling_side(at) + 1);
    const int has_idle = level_has_idle_nodes(at);
    tally_slacks(set, at, end);
    for (int32_t node = 0; node < end; node++) {
        slack_tally own = set->slacks[node];
        double total = has_idle && own.count > 0 ? own.total - own.count * own.least : own.total;
        int is_clear = total > rounding_share * fabs(at->potential[node]) &&
                       total > SMALLEST_UNIT + own.count * at->noise;
        double spread = is_clear ? 2 * total / own.count : 0;
        if (at->has_ties)
            spread = fmax(spread, at->policy->least_tied_spread * at->unit);
        double most =
            most_growth < INFINITY ? most_growth * spread_or_unit(set, at, node) : INFINITY;
        set->spread[node] = spread < most ? spread : most;
    }
    if (at->has_spare[0])
        set->spread[level_end(at, 0)] = spread_typical(set, at);
}

double spread_typical(const working_set *set, const level *at) {
    enum { SAMPLE = 15 };
    const int64_t sources = level_points(at, 0);
    double spreads[SAMPLE];
    int count = 0;
    for (int64_t k = 0; k < SAMPLE && k < sources; k++) {
        int64_t source = sources > SAMPLE ? (2 * k + 1) * sources / (2 * (int64_t)SAMPLE) : k;
        if (set->spread[source] > 0)
            spreads[count++] = set->spread[source];
    }
    return median_of_few(spreads, count, at->unit);
}

/* Far targets pick the sources of a cluster too, so only a source's own picks show its scale. */
static void measure_picks(const working_set *set, const level *at, int32_t source, double *spread,
                          double *dearest) {
    const edge *picks = set->prices.picks + (int64_t)source * PRICING_SOURCE_PICKS;
    double total = 0, count = 0;
    *dearest = 0;
    for (const edge *e = picks; e < picks + set->prices.pick_count[source]; e++)
        if (e->cost < level_capped(at, at->big_m)) {
            total += fabs(level_slack(at, e));
            *dearest = fmax(*dearest, fabs(e->cost));
            count++;
        }
    *spread = total > SMALLEST_UNIT ? at->policy->graded_spread * total / count : 0;
}

int spread_grade(working_set *set, level *at) {
    enum { FEWEST = 31, MOST = 160, SOURCES_A_DRAW = 4 };
    const policy *numbers = at->policy;
    const int64_t sources = level_points(at, 0);
    double spreads[MOST] = {0}, costs[MOST] = {0}, unused;
    at->least_unit = 0;
    if (sources < FEWEST || level_has_idle_nodes(at) || level_scaling_side(at) != 0)
        return 0;
    const int count = (int)fmax(FEWEST, fmin((double)sources / SOURCES_A_DRAW, MOST));
    const int lowest = count / FEWEST, low = count / 5, quarter = 3 * count / 4;
    /* The given problem's size decides, so that all levels agree. */
    const int tail = (double)(at->work->costs.n + at->work->costs.m) < numbers->tail_nodes
                         ? count - 1 - (int)(numbers->tail_share * count)
                         : quarter;
    for (int64_t k = 0; k < count; k++)
        measure_picks(set, at, (int32_t)((2 * k + 1) * sources / (2 * (int64_t)count)), &spreads[k],
                      &costs[k]);
    median_of_few(costs, count, 0);
    const int high = costs[quarter] > numbers->graded_ratio * costs[low] ? quarter : tail;
    if (!(costs[high] > numbers->graded_ratio * costs[low]))
        return 0;
    median_of_few(spreads, count, 0);
    if (!(spreads[low] > 0 && spreads[high] > numbers->graded_ratio * spreads[low]))
        return 0;
    at->unit = spreads[high];
    at->least_unit = spreads[spreads[lowest] > 0 ? lowest : low];
    at->has_ties = 0;
    for (int32_t source = 0; source < sources; source++)
        measure_picks(set, at, source, &set->spread[source], &unused);
    return 1;
}
