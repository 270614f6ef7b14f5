/* The first forest, from an approximate plan. */
#include "solver/auto/forest.h"

#include <math.h>
#include <string.h>

/* Lists the edges of finite merit in ranked[0], best first, and returns their number. */
static int32_t rank_edges(const forest *trees, const float *merit, int64_t edges) {
    int32_t count = 0, *ranked = trees->ranked[0];
    for (int32_t e = 0; e < edges; e++) {
        ranked[count] = e;
        count += merit[e] > -INFINITY;
    }
    float best = -INFINITY, worst = INFINITY;
    for (int32_t k = 0; k < count; k++) {
        best = merit[ranked[k]] > best ? merit[ranked[k]] : best;
        worst = merit[ranked[k]] < worst ? merit[ranked[k]] : worst;
    }
    /* A radix sort of two digits, which are short if there is little to sort. */
    int bits = count < 512 ? 5 : 8, mask = (1 << bits) - 1;
    float most = (float)((1 << 2 * bits) - 1), scale = most / (best - worst);
    int32_t next_place[2][257] = {{0}};
    for (int32_t k = 0; k < count; k++) {
        float behind = (best - merit[ranked[k]]) * scale;
        int key = behind < most ? (int)behind : (int)most;
        trees->rank_key[ranked[k]] = (uint16_t)key;
        next_place[0][(key & mask) + 1]++;
        next_place[1][(key >> bits) + 1]++;
    }
    for (int digit = 0; digit < 2; digit++) {
        for (int value = 0; value < mask; value++)
            next_place[digit][value + 1] += next_place[digit][value];
        for (int32_t k = 0; k < count; k++) {
            int32_t e = trees->ranked[digit][k];
            trees->ranked[!digit][next_place[digit][trees->rank_key[e] >> digit * bits & mask]++] =
                e;
        }
    }
    return count;
}

static int32_t find_set(int32_t *leader, int32_t node) {
    while (leader[node] != node)
        node = leader[node] = leader[leader[node]];
    return node;
}

/* Kruskal's algorithm. For each node it leaves the degree in `degree`, and the xor of its edges in
 * `edge_sum`, which names the last one that is left. */
static void span(const forest *trees, const working_set *set, int32_t ranked, int32_t *degree,
                 int32_t *edge_sum) {
    int32_t *leader = trees->order;
    for (int32_t node = 0; node < trees->at->nodes; node++) {
        leader[node] = node;
        degree[node] = edge_sum[node] = 0;
    }
    for (int32_t k = 0; k < ranked; k++) {
        int32_t e = trees->ranked[0][k], source = set->edges[e].source,
                target = set->edges[e].target;
        int32_t one = find_set(leader, source), other = find_set(leader, target);
        if (one == other)
            continue;
        leader[one > other ? one : other] = one > other ? other : one;
        degree[source]++;
        degree[target]++;
        edge_sum[source] ^= e;
        edge_sum[target] ^= e;
    }
}

/* Takes off leaves until none is left, which gives each node its parent and flow, and roots each
 * tree at its centre. Lists the nodes, children before parents, in `spare`. */
static void peel(forest *trees, const working_set *set, int32_t *degree, int32_t *edge_sum) {
    int32_t *queue = trees->spare, queued = 0;
    for (int32_t node = 0; node < trees->at->nodes; node++) {
        trees->flow[node] = forest_sign(trees, node) * trees->mass[node];
        trees->link[node] = (tree_link){NO_NODE, 1};
        queue[queued] = node;
        queued += degree[node] <= 1;
    }
    for (int32_t k = 0; k < queued; k++) {
        int32_t node = queue[k];
        if (degree[node] == 0)
            continue;
        edge up = set->edges[edge_sum[node]];
        int32_t parent = up.source ^ up.target ^ node;
        edge_sum[parent] ^= edge_sum[node];
        queue[queued] = parent;
        queued += --degree[parent] == 1;
        double flow = forest_sign(trees, node) * trees->flow[node];
        if (flow > 0 ||
            (flow == 0 && (forest_is_source(trees, node) || trees->link[node].size == 1))) {
            trees->flow[parent] += trees->flow[node];
            trees->flow[node] = flow;
            trees->cost[node] = up.cost;
            trees->link[node].parent = parent;
            trees->link[parent].size += trees->link[node].size;
        }
    }
}

/* Turns the list in `spare` into the trees' preorders, one after another, in `order`. */
static void list_in_preorder(forest *trees) {
    int32_t *free_place = trees->label, used = 0;
    for (int32_t k = trees->at->nodes - 1; k >= 0; k--) {
        int32_t node = trees->spare[k];
        tree_link link = trees->link[node];
        int32_t *counter = link.parent == NO_NODE ? &used : &free_place[link.parent];
        trees->order[*counter] = node;
        free_place[node] = *counter + 1;
        *counter += link.size;
    }
}

/* Makes a tree's edges tight, with its heights as near to the level's potentials as can be. */
static void place_tree(forest *trees, const int32_t *order, int32_t count, double reach) {
    forest_tighten(trees, order, count);
    double error = 0, mass = 0;
    for (int32_t k = 0; k < count; k++) {
        int32_t node = order[k];
        error += trees->mass[node] *
                 (forest_sign(trees, node) * trees->at->potential[node] - trees->height[node]);
        mass += trees->mass[node];
    }
    double excess = trees->flow[order[0]];
    double shift = (isfinite(error / mass) ? error / mass : 0) + (excess > 0   ? reach
                                                                  : excess < 0 ? -reach
                                                                               : 0);
    for (int32_t k = 0; k < count; k++)
        trees->height[order[k]] += shift;
}

void forest_start(forest *trees, const level *at, const working_set *set, const float *merit,
                  double reach) {
    trees->at = at;
    trees->next_edge = trees->is_strict = 0;

    for (int32_t node = 0; node < at->nodes; node++) {
        /* Potentials that are far off must not make a mass overflow. */
        double exponent = -at->potential[node] * at->rate[node >= at->sources];
        trees->mass[node] = exponent < 50 ? exponent : 50;
        trees->height[node] = forest_sign(trees, node) * at->potential[node];
    }
    trees->vector->exp(trees->mass, at->nodes, trees->mass);
    for (int32_t node = 0; node < at->nodes; node++)
        trees->mass[node] *= at->weight[node];
    memset(trees->changed, 1, (size_t)at->nodes);

    int32_t *degree = trees->next, *edge_sum = trees->previous;
    span(trees, set, rank_edges(trees, merit, set->count), degree, edge_sum);
    peel(trees, set, degree, edge_sum);
    list_in_preorder(trees);
    for (int32_t first = 0, count; first < at->nodes; first += count) {
        count = trees->link[trees->order[first]].size;
        forest_thread(trees, trees->order + first, count);
        place_tree(trees, trees->order + first, count, reach);
    }
    forest_update_tolerance(trees);
}
