/* The heights of the trees, and sums over them. */
#include "solver/auto/finish/forest.h"

/* Sums run in twice the precision, so that a deep tree or a huge cost on the way spoils no height.
 */
void forest_tighten(forest *trees, int32_t first) {
    const int32_t *order = trees->order + first, *back = trees->back + first;
    const int32_t count = trees->size[first];
    double *high = trees->scratch.balance.places.net + first,
           *low = trees->scratch.balance.places.gross + first;
    int32_t anchor = 0;
    double least = fabs(trees->height[order[0]]);
    high[0] = low[0] = 0;
    for (int32_t k = 1; k < count; k++) {
        const int32_t node = order[k];
        sum path = {high[k - back[k]], low[k - back[k]]};
        sum_add(&path, level_sign(trees->at, node) * trees->cost[node]);
        high[k] = path.rounded;
        low[k] = path.lost;
        if (fabs(trees->height[node]) < least) {
            least = fabs(trees->height[node]);
            anchor = k;
        }
    }
    const double base = trees->height[order[anchor]];
    for (int32_t k = 0; k < count; k++)
        trees->height[order[k]] = ((high[k] - high[anchor]) + (low[k] - low[anchor])) + base;
}

void forest_set_unit(forest *trees, double unit) {
    const level *at = trees->at;
    /* A flow against a dearer edge would gain enough to make the marginals run away. */
    const double rigid_cost = fmin(unit, level_leeway(at));
    trees->unit = unit;
    trees->rigid_cost = level_is_graded(at) && unit > at->least_unit ? rigid_cost : 0;
}

double forest_rounding(const forest *trees) {
    double moment = 0, mass = 0;
    for (int32_t node = 0; node < trees->at->nodes; node++) {
        moment += fabs(trees->mass[node] * trees->height[node]);
        mass += fabs(trees->mass[node]);
    }
    return isfinite(moment / mass) ? 8 * DBL_EPSILON * moment / mass : 0;
}

void forest_update_tolerance(forest *trees) {
    const double hidden_share = 1e-10;
    trees->tolerance = forest_rounding(trees) * forest_leniency(trees);
    /* Huge heights on a fixed side must not hide violations that change the other side's masses. */
    trees->tolerance = fmin(trees->tolerance, hidden_share / level_elasticity(trees->at));
    /* A cycle of rigid edges has two that flow falls on. What they cause is left to later stages.
     */
    trees->tolerance = fmax(trees->tolerance, 2 * trees->rigid_cost);
}

void forest_write_potentials(const forest *trees, level *at) {
    for (int32_t node = 0; node < at->nodes; node++)
        at->potential[node] = node < at->sources ? trees->height[node] : -trees->height[node];
}

static double write_merits(void *context, int64_t first, int64_t end) {
    const forest *trees = ((const forest_and_set *)context)->trees;
    const working_set *set = ((const forest_and_set *)context)->set;
    for (int64_t k = first; k < end; k++) {
        const edge e = set->edges[k];
        const int32_t child = trees->parent[e.source] == e.target   ? e.source
                              : trees->parent[e.target] == e.source ? e.target
                                                                    : NO_NODE;
        /* A rigid edge has an infinite flow. */
        const double flow = child == NO_NODE ? 0 : fmin(trees->flow[child], trees->mass[child]);
        set->merit[k] = flow > 0 ? (float)log2(flow) : -INFINITY;
    }
    return 0;
}

void forest_write_merits(const forest *trees, const working_set *set, int threads) {
    team_sum(threads, set->count, EDGE_GRAIN, write_merits, &(forest_and_set){trees, set});
}

static double sum_imbalance(void *context, int64_t first, int64_t end) {
    const forest *trees = ((const forest_and_set *)context)->trees;
    const level *at = trees->at;
    double lost = 0;
    for (int32_t node = (int32_t)first; node < end; node++) {
        const int s = level_side(at, node);
        if (at->elasticity[s] == 0 || level_is_spare(at, node))
            continue;
        const double asked = level_marginal(at, node, level_sign(at, node) * trees->height[node]),
                     off = trees->mass[node] - asked,
                     slope = at->response[s]->slope(at->lambda[s], at->size[node], asked);
        lost += slope > 0 ? off * off / (2 * slope) : 0;
    }
    return lost;
}

double forest_imbalance(const forest *trees) {
    return team_sum(trees->at->threads, trees->at->nodes, NODE_GRAIN, sum_imbalance,
                    &(forest_and_set){trees, NULL});
}

double forest_plan_cost(const forest *trees) {
    double total = 0;
    for (int32_t node = 0; node < trees->at->nodes; node++)
        total += trees->parent[node] == NO_NODE ? 0 : trees->flow[node] * trees->cost[node];
    return total;
}

double forest_excess(const forest *trees) {
    double total = 0;
    for (int32_t node = 0; node < trees->at->nodes; node++)
        total += trees->parent[node] == NO_NODE ? fabs(trees->flow[node]) : 0;
    return total;
}
