/* With both marginals fixed, trees can have any heights, and huge ones drown the dual value in
 * rounding error. These bring them near 0, from where pivots move them no further than they must.
 */
#include "solver/auto/invariants.h"

static int32_t heaviest_of(const forest *trees, const int32_t *nodes, int32_t count) {
    int32_t heaviest = nodes[0];
    for (int32_t k = 1; k < count; k++)
        heaviest = trees->mass[nodes[k]] > trees->mass[heaviest] ? nodes[k] : heaviest;
    return heaviest;
}

void forest_rebase_trees(forest *trees, double noise) {
    for (int32_t node = 0; node < trees->at->nodes; node++)
        if (trees->flow[node] <= noise && trees->size[trees->place[node]] > 1) {
            if (trees->parent[node] != NO_NODE)
                forest_cut(trees, node);
            trees->flow[node] = 0;
        }
    forest_arrange(trees);
    for (int32_t first = 0; first < trees->at->nodes; first += trees->size[first]) {
        const int32_t *nodes = trees->order + first, count = trees->size[first];
        const int32_t heaviest = heaviest_of(trees, nodes, count);
        for (int32_t k = 0; k < count; k++)
            trees->height[nodes[k]] = nodes[k] == heaviest ? 0 : INFINITY;
        forest_tighten(trees, first);
        trees->changed[nodes[0]] = 1;
    }
    forest_update_tolerance(trees);
    CHECK_INVARIANTS(forest_fault(trees));
}

void forest_rebase_whole(forest *trees) {
    const int32_t nodes = trees->at->nodes;
    const double ground = trees->height[heaviest_of(trees, trees->order, nodes)];
    for (int32_t node = 0; node < nodes; node++) {
        trees->height[node] -= ground;
        trees->changed[node] = 1;
    }
    forest_update_tolerance(trees);
}
