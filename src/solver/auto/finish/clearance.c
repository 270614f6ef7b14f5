/* A few nodes that lie far from their place would widen the trust radius of all, and that throws
 * the large trees about. So a tree with an excess may first move as far as no edge stops it. Trees
 * that go the same way clear the road for each other, which makes this a shortest path problem, as
 * in the global price update of cost scaling (Goldberg, 1997). */
#include "solver/auto/finish/forest.h"

/* Gives each root about the way to its tree's equilibrium, and each node its root. */
static void aim_trees(const forest *trees, double most) {
    for (int32_t first = 0; first < trees->at->nodes; first += trees->size[first]) {
        const int32_t *nodes = trees->order + first, root = nodes[0];
        const double excess = trees->flow[root];
        double mass = 0, spread = INFINITY;
        for (int32_t k = 0; k < trees->size[first]; k++) {
            trees->scratch.clearance.root[nodes[k]] = root;
            mass += trees->mass[nodes[k]];
            spread = trees->at->spread[nodes[k]] < spread ? trees->at->spread[nodes[k]] : spread;
        }
        const double way = 2 * excess / (mass * level_elasticity(trees->at));
        const double reach = most * fmax(spread / trees->unit, 1);
        trees->scratch.clearances[root] =
            excess == 0 ? 0 : copysign(fmin(fabs(way), reach), excess);
    }
}

static int64_t list_between_trees(void *context, int64_t first, int64_t end) {
    const forest_and_set *task = context;
    const int32_t *root = task->trees->scratch.clearance.root;
    const edge *edges = task->set->edges;
    int32_t *listed = task->trees->scratch.clearance.edges + first, count = 0;
    for (int64_t k = first; k < end; k++) {
        listed[count] = (int32_t)k;
        count += root[edges[k].source] != root[edges[k].target];
    }
    return count;
}

/* A sweep of Bellman-Ford. It keeps the edges that could still stop one of their trees, and returns
 * the least clearance that it changed. All below that are final. */
static double sweep(const forest *trees, const working_set *set, int32_t *count) {
    const int32_t *root = trees->scratch.clearance.root;
    int32_t *listed = trees->scratch.clearance.edges, kept = 0;
    double least = INFINITY;
    for (int32_t k = 0; k < *count; k++) {
        const edge *e = &set->edges[listed[k]];
        double *rise = &trees->scratch.clearances[root[e->source]],
               *other_rise = &trees->scratch.clearances[root[e->target]];
        const double slack = fmax(forest_slack(trees->height, e), 0);
        if (!(*rise > slack || *other_rise < -slack))
            continue;
        listed[kept++] = listed[k];
        const double highest = fmax(*other_rise, 0) + slack, lowest = fmin(*rise, 0) - slack;
        if (*rise > highest)
            least = fmin(least, *rise = highest);
        if (*other_rise < lowest)
            least = fmin(least, -(*other_rise = lowest));
    }
    *count = kept;
    return least;
}

/* The sweeps read no more edges than two passes over the set do. Longer ways are cut short. */
const double *forest_find_clearances(forest *trees, const working_set *set, double most) {
    double *clearances = trees->scratch.clearances, known = 0;
    forest_arrange(trees);
    aim_trees(trees, most);
    int32_t count =
        (int32_t)team_gather(trees->at->threads, set->count, EDGE_GRAIN,
                             (team_list){trees->scratch.clearance.edges, sizeof(int32_t)},
                             list_between_trees, &(forest_and_set){trees, set});
    for (int64_t left = 2 * set->count; known < INFINITY && left >= count; left -= count)
        known = sweep(trees, set, &count);
    for (int32_t first = 0; known < INFINITY && first < trees->at->nodes;
         first += trees->size[first])
        clearances[trees->order[first]] =
            fmax(fmin(clearances[trees->order[first]], known), -known);
    return clearances;
}
