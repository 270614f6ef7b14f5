/* A few nodes that lie far from their place would widen the trust radius of all, and that throws
 * the large trees about. So a tree with an excess may first move as far as no edge stops it. Trees
 * that go the same way clear the road for each other, which makes this a shortest path problem, as
 * in the global price update of cost scaling (Goldberg, 1997). */
#include "solver/auto/finish/forest.h"

/* Gives each root about the way to its tree's equilibrium, and each node its root. */
static void aim_trees(forest *trees, double most) {
    for (int32_t root = 0; root < trees->at->nodes; root++) {
        if (trees->link[root].parent != NO_NODE)
            continue;
        double mass = 0;
        for (int32_t k = 0, node = root; k < trees->link[root].size;
             k++, node = trees->next[node]) {
            trees->scratch.clearance.root[node] = root;
            mass += trees->mass[node];
        }
        const double way = 2 * trees->flow[root] / (mass * level_elasticity(trees->at));
        trees->clearance[root] =
            trees->flow[root] == 0 ? 0 : copysign(fmin(fabs(way), most), trees->flow[root]);
    }
}

/* A sweep of Bellman-Ford. It keeps the edges that could still stop one of their trees, and returns
 * the least clearance that it changed. All below that are final. */
static double sweep(forest *trees, const working_set *set, int32_t *count) {
    const int32_t *root = trees->scratch.clearance.root;
    int32_t *listed = trees->scratch.clearance.edges, kept = 0;
    double least = INFINITY;
    for (int32_t k = 0; k < *count; k++) {
        const edge *e = &set->edges[listed[k]];
        double *rise = &trees->clearance[root[e->source]],
               *other_rise = &trees->clearance[root[e->target]];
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
void forest_find_clearances(forest *trees, const working_set *set, double most) {
    const int32_t *root = trees->scratch.clearance.root;
    int32_t count = 0;
    aim_trees(trees, most);
    for (int32_t k = 0; k < set->count; k++) {
        trees->scratch.clearance.edges[count] = k;
        count += root[set->edges[k].source] != root[set->edges[k].target];
    }
    double known = 0;
    for (int64_t left = 2 * set->count; known < INFINITY && left >= count; left -= count)
        known = sweep(trees, set, &count);
    for (int32_t node = 0; known < INFINITY && node < trees->at->nodes; node++)
        trees->clearance[node] = fmax(fmin(trees->clearance[node], known), -known);
}
