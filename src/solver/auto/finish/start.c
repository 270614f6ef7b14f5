/* The first forest, from an approximate plan. */
#include "solver/auto/invariants.h"

#include <string.h>

#include "solver/progress.h"

/* Lists the edges of finite merit in ranked[0], best first, and returns their number. */
static int32_t rank_edges(const forest *trees, const float *merit, int64_t edges) {
    int32_t count = 0, *ranked = trees->scratch.start.ranked[0];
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
        trees->scratch.start.rank_key[ranked[k]] = (uint16_t)key;
        next_place[0][(key & mask) + 1]++;
        next_place[1][(key >> bits) + 1]++;
    }
    for (int digit = 0; digit < 2; digit++) {
        for (int value = 0; value < mask; value++)
            next_place[digit][value + 1] += next_place[digit][value];
        for (int32_t k = 0; k < count; k++) {
            int32_t e = trees->scratch.start.ranked[digit][k];
            trees->scratch.start
                .ranked[!digit][next_place[digit][trees->scratch.start.rank_key[e] >> digit * bits &
                                                  mask]++] = e;
        }
    }
    return count;
}

/* Kruskal's algorithm. For each node it leaves the degree in `degree`, and the xor of its edges in
 * `edge_xor`, which names the last one that is left. */
static void span_by_merit(const forest *trees, const working_set *set, int32_t ranked,
                          int32_t *degree, int32_t *edge_xor) {
    int32_t *leader = trees->scratch.start.leader;
    for (int32_t node = 0; node < trees->at->nodes; node++) {
        leader[node] = node;
        degree[node] = edge_xor[node] = 0;
    }
    for (int32_t k = 0; k < ranked; k++) {
        int32_t e = trees->scratch.start.ranked[0][k], source = set->edges[e].source,
                target = set->edges[e].target;
        int32_t one = forest_find_leader(leader, source),
                other = forest_find_leader(leader, target);
        if (one == other)
            continue;
        leader[one > other ? one : other] = one > other ? other : one;
        degree[source]++;
        degree[target]++;
        edge_xor[source] ^= e;
        edge_xor[target] ^= e;
    }
}

/* Takes off leaves until none is left, which gives each node its parent and flow, and roots each
 * tree at its centre. */
static void peel(forest *trees, const working_set *set, int32_t *degree, int32_t *edge_xor) {
    int32_t *queue = trees->scratch.start.queue, queued = 0;
    for (int32_t node = 0; node < trees->at->nodes; node++) {
        trees->flow[node] = level_sign(trees->at, node) * trees->mass[node];
        trees->parent[node] = NO_NODE;
        trees->place[node] = node;
        trees->degree[node] = trees->back[node] = 0;
        queue[queued] = node;
        queued += degree[node] <= 1;
    }
    for (int32_t k = 0; k < queued; k++) {
        int32_t node = queue[k];
        if (degree[node] == 0)
            continue;
        edge up = set->edges[edge_xor[node]];
        int32_t parent = up.source ^ up.target ^ node;
        edge_xor[parent] ^= edge_xor[node];
        queue[queued] = parent;
        queued += --degree[parent] == 1;
        double flow =
            forest_flow_for(trees, up.cost, level_sign(trees->at, node) * trees->flow[node]);
        if (flow > 0 || (flow == 0 && (!level_side(trees->at, node) || trees->degree[node] == 0))) {
            trees->flow[parent] += trees->flow[node];
            trees->flow[node] = flow;
            trees->cost[node] = up.cost;
            forest_set_parent(trees, node, parent);
            forest_count_edge(trees, node, parent, 1);
        }
    }
}

/* Makes a tree's edges tight, with its heights as near to the level's potentials as can be. */
static void place_tree(forest *trees, int32_t first, double radius) {
    const int32_t *order = trees->order + first, count = trees->size[first];
    forest_tighten(trees, first);
    double error = 0, mass = 0;
    for (int32_t k = 0; k < count; k++) {
        int32_t node = order[k];
        error += trees->mass[node] *
                 (level_sign(trees->at, node) * trees->at->potential[node] - trees->height[node]);
        mass += trees->mass[node];
    }
    double excess = trees->flow[order[0]];
    double shift =
        (isfinite(error / mass) ? error / mass : 0) + ((excess > 0) - (excess < 0)) * radius;
    for (int32_t k = 0; k < count; k++)
        trees->height[order[k]] += shift;
}

/* Potentials that are far off must not make a mass overflow, or go below 0. */
static void set_first_masses(forest *trees) {
    const double most_log_growth = 50;
    const level *at = trees->at;
    for (int32_t node = 0; node < at->nodes; node++) {
        int s = level_side(at, node);
        double lowest =
            at->response[s]->is_log_linear ? -most_log_growth / at->elasticity[s] : -INFINITY;
        trees->order[node] = node;
        trees->height[node] =
            level_sign(at, node) * (at->potential[node] > lowest ? at->potential[node] : lowest);
    }
    equilibrium_set_masses(
        (market){at, trees->height},
        &(node_block){.nodes = trees->order, .mass = trees->mass, .count = at->nodes},
        trees->scratch.start.of_masses);
    for (int32_t node = 0; node < at->nodes; node++) {
        trees->mass[node] = trees->mass[node] > 0 ? trees->mass[node] : 0;
        trees->height[node] = level_sign(at, node) * at->potential[node];
    }
}

void forest_start(forest *trees, const level *at, const working_set *set, double radius) {
    trees->at = at;
    forest_set_unit(trees, at->unit);
    trees->front = trees->candidate_count = trees->next_candidate = trees->is_strict =
        trees->is_crawling = trees->holds_heavy_trees = 0;
    set_first_masses(trees);
    memset(trees->changed, 1, (size_t)at->nodes);

    int32_t *degree = trees->scratch.start.degree, *edge_xor = trees->scratch.start.edge_xor;
    trees->noise_pivots = trees->is_arranged = 0;
    int32_t ranked = rank_edges(trees, set->merit, set->count);
    if (progress_is_abandoned(at->work, 0))
        return;
    span_by_merit(trees, set, ranked, degree, edge_xor);
    if (progress_is_abandoned(at->work, 0))
        return;
    peel(trees, set, degree, edge_xor);
    forest_arrange(trees);
    for (int32_t first = 0; first < at->nodes; first += trees->size[first])
        place_tree(trees, first, radius);
    forest_update_tolerance(trees);
    CHECK_INVARIANTS(forest_fault(trees));
}
