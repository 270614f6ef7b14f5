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

static node_block list_all(const forest *trees) {
    node_block all = {.nodes = trees->scratch.balance.preorder};
    for (int32_t root = 0; root < trees->at->nodes; root++)
        if (trees->link[root].parent == NO_NODE)
            all.count += forest_list(trees, root, all.nodes + all.count);
    return all;
}

void forest_rebase_trees(forest *trees, double noise) {
    const node_block all = list_all(trees);
    for (int32_t node = 0; node < all.count; node++)
        if (trees->flow[node] <= noise && trees->link[node].size > 1) {
            forest_cut(trees, node);
            trees->flow[node] = 0;
        }
    node_block *pieces = trees->scratch.balance.blocks;
    for (const node_block *part = pieces, *end = pieces + forest_split_block(trees, &all, pieces);
         part < end; part++) {
        int32_t heaviest = heaviest_of(trees, part->nodes, part->count);
        forest_thread(trees, part->nodes, part->count);
        for (int32_t k = 0; k < part->count; k++)
            trees->height[part->nodes[k]] = part->nodes[k] == heaviest ? 0 : INFINITY;
        forest_tighten(trees, part->nodes, part->count);
        trees->changed[part->nodes[0]] = 1;
    }
    forest_update_tolerance(trees);
    CHECK_INVARIANTS(forest_fault(trees));
}

void forest_rebase_whole(forest *trees) {
    const node_block all = list_all(trees);
    const double ground = trees->height[heaviest_of(trees, all.nodes, all.count)];
    for (int32_t node = 0; node < all.count; node++) {
        trees->height[node] -= ground;
        trees->changed[node] = 1;
    }
    forest_update_tolerance(trees);
}
