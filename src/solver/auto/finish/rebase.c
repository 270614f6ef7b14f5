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
        if (trees->flow[node] <= noise && trees->link[node].size > 1) {
            forest_cut(trees, node);
            trees->flow[node] = 0;
        }
    forest_thread_all(trees);
    for (int32_t first = 0, count; first < trees->at->nodes; first += count) {
        const int32_t *nodes = trees->scratch.start.preorder + first;
        count = trees->link[nodes[0]].size;
        const int32_t heaviest = heaviest_of(trees, nodes, count);
        for (int32_t k = 0; k < count; k++)
            trees->height[nodes[k]] = nodes[k] == heaviest ? 0 : INFINITY;
        forest_tighten(trees, nodes, count);
        trees->changed[nodes[0]] = 1;
    }
    forest_update_tolerance(trees);
    CHECK_INVARIANTS(forest_fault(trees));
}

void forest_rebase_whole(forest *trees) {
    const int32_t nodes = trees->at->nodes;
    forest_thread_all(trees);
    const double ground = trees->height[heaviest_of(trees, trees->scratch.start.preorder, nodes)];
    for (int32_t node = 0; node < nodes; node++) {
        trees->height[node] -= ground;
        trees->changed[node] = 1;
    }
    forest_update_tolerance(trees);
}
