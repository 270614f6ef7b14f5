#include "solver/auto/finish/shortage.h"

#include "solver/cost/transform.h"
#include "solver/sum.h"

/* An excess counts if it is more than this share of its tree's mass. It is summed afresh, since
 * pivots may have lost a light tree's in the flows of heavy ones. */
static void mark_confined(const forest *trees, double sign, double share) {
    for (int32_t first = 0; first < trees->at->nodes; first += trees->size[first]) {
        const int32_t *preorder = trees->order + first, count = trees->size[first];
        double mass = 0;
        sum excess = {0};
        for (int32_t k = 0; k < count; k++) {
            mass += trees->at->weight[preorder[k]];
            sum_add(&excess, level_sign(trees->at, preorder[k]) * trees->at->weight[preorder[k]]);
        }
        int has_excess = sign * sum_value(excess) > share * mass;
        for (int32_t k = 0; k < count; k++)
            trees->scratch.shortage.is_confined[preorder[k]] = has_excess == (sign > 0);
    }
}

static double least_exit_between_points(const forest *trees) {
    const level *at = trees->at;
    const uint8_t *is_confined = trees->scratch.shortage.is_confined;
    double *by_point[] = {trees->scratch.shortage.exit_cost, at->work->some_potentials};
    for (int s = 0; s < 2; s++) {
        for (int64_t point = 0; point < cost_count(&at->costs, s); point++)
            by_point[s][point] = -INFINITY;
        for (int32_t node = level_first(at, s); node < level_end(at, s); node++)
            if (is_confined[node] == (s == 0))
                by_point[s][at->point[node]] = s == 0 ? INFINITY : lowered(at->potential[node]);
    }
    cost_transform(at->work, &at->costs, at->threads,
                   (transform){0, by_point[1], by_point[0], NULL});
    double slack = INFINITY;
    for (int32_t source = 0; source < level_end(at, 0); source++)
        if (is_confined[source])
            slack = fmin(slack, by_point[0][at->point[source]] - at->potential[source]);
    return slack;
}

static shortage weigh_confined(const forest *trees) {
    const level *at = trees->at;
    sum confined[2] = {{0}};
    for (int32_t node = 0; node < at->nodes; node++)
        if (trees->scratch.shortage.is_confined[node])
            sum_add(&confined[level_side(at, node)], at->weight[node]);
    return (shortage){sum_value(confined[0]), sum_value(confined[1]), INFINITY};
}

/* A pair from or to a node that is next to nothing beside the shortage is no way out, and its flow
 * would be lost in the rounding of the others. */
static void rule_out_light_exits(const forest *trees, shortage found) {
    const level *at = trees->at;
    const double light = 1e-9 * (found.supply - found.demand) / at->nodes;
    for (int32_t node = 0; node < at->nodes; node++)
        if (at->weight[node] < light)
            trees->scratch.shortage.is_confined[node] = (uint8_t)level_side(at, node);
}

static shortage confine(const forest *trees, const working_set *set, double sign, double share) {
    const level *at = trees->at;
    const uint8_t *is_confined = trees->scratch.shortage.is_confined;
    mark_confined(trees, sign, share);
    shortage found = weigh_confined(trees);
    if (!shortage_is_slight(at, found)) {
        rule_out_light_exits(trees, found);
        found = weigh_confined(trees);
    }
    double slack = least_exit_between_points(trees);
    /* The set has the edges of the spare nodes. */
    for (const edge *e = set->edges; e < set->edges + set->count; e++)
        if ((level_is_spare(at, e->source) || level_is_spare(at, e->target)) &&
            is_confined[e->source] && !is_confined[e->target])
            slack = fmin(slack, level_slack(at, e));
    found.exit_slack = slack;
    return found;
}

/* An excess that is only the weights' rounding may pass from tree to tree without end, so it does
 * not count at first. But its tree moves along, and a pair that leads into it may never be reached.
 */
shortage find_shortage(const forest *trees, const working_set *set, double sign) {
    const shortage found = confine(trees, set, sign, MARGINAL_TOLERANCE / 10);
    if (found.exit_slack == INFINITY || shortage_is_slight(trees->at, found))
        return found;
    const shortage of_all = confine(trees, set, sign, 2 * DBL_EPSILON);
    return of_all.exit_slack == INFINITY ? of_all : found;
}
