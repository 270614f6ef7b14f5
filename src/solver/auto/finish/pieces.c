/* From a forest to its pieces, and back. */
#include "solver/auto/finish/pieces.h"

void pieces_lay_out(cut_forest *parts, int64_t nodes, int64_t candidates, arena *from) {
    int32_t **indices[] = {&parts->place, &parts->degree, &parts->node, &parts->span,
                           &parts->piece_of};
    for (size_t k = 0; k < sizeof indices / sizeof *indices; k++)
        *indices[k] = ARENA_TAKE(from, nodes, int32_t);
    parts->path = ARENA_TAKE(from, nodes, heavy_path);
    parts->flow = ARENA_TAKE(from, nodes, double);
    parts->all = ARENA_TAKE(from, nodes, tree_piece);
    parts->offset = ARENA_TAKE(from, nodes, double);
    parts->cost = ARENA_TAKE(from, candidates, double);
}

/* Gives each node the distance of its place from its parent's, and its degree. */
static void place_among_siblings(forest *trees) {
    cut_forest *parts = trees->cut_up;
    const tree_link *link = trees->link;
    const int32_t nodes = trees->at->nodes;
    int32_t *largest = trees->scratch.pivot.path[0], *taken = trees->scratch.pivot.path[1];
    for (int32_t node = 0; node < nodes; node++) {
        taken[node] = 0;
        parts->degree[node] = link[node].parent != NO_NODE;
    }
    for (int32_t node = 0; node < nodes; node++) {
        const int32_t parent = link[node].parent;
        if (parent == NO_NODE)
            continue;
        parts->degree[parent]++;
        if (link[node].size > taken[parent]) {
            taken[parent] = link[node].size;
            largest[parent] = node;
        }
    }
    for (int32_t node = 0; node < nodes; node++) {
        const int32_t parent = link[node].parent;
        parts->place[node] = 1;
        if (parent != NO_NODE && largest[parent] != node) {
            parts->place[node] += taken[parent];
            taken[parent] += link[node].size;
        }
    }
}

static void place_tree(forest *trees, int32_t root, int32_t first) {
    cut_forest *parts = trees->cut_up;
    int32_t *preorder = trees->scratch.pivot.path[0];
    const int32_t count = forest_list(trees, root, preorder), id = parts->count++;
    for (int32_t k = 0; k < count; k++) {
        const int32_t node = preorder[k],
                      above = k == 0 ? NO_PLACE : parts->place[trees->link[node].parent];
        const int32_t place = parts->place[node] = k == 0 ? first : above + parts->place[node];
        parts->node[place] = node;
        parts->span[place] = trees->link[node].size;
        parts->path[place] =
            k > 0 && place == above + 1 ? parts->path[above] : (heavy_path){place, above};
        parts->flow[place] = trees->flow[node];
        parts->piece_of[place] = id;
    }
    parts->all[id] = (tree_piece){.parent = NO_PIECE,
                                  .first_child = NO_PIECE,
                                  .size = count,
                                  .top = first,
                                  .tree_size = count,
                                  .link = {first, NO_PLACE, 0}};
    parts->offset[id] = 0;
}

double pieces_height(const forest *trees, int32_t place) {
    const cut_forest *parts = trees->cut_up;
    return trees->height[parts->node[place]] + parts->offset[parts->piece_of[place]];
}

static void list_candidate(forest *trees, int64_t candidate, edge e) {
    const cut_forest *parts = trees->cut_up;
    parts->cost[candidate] = e.cost;
    trees->candidates[candidate] =
        (edge){parts->place[e.source], parts->place[e.target], forest_slack(trees->height, &e)};
}

void pieces_set_candidate(forest *trees, int64_t candidate, piece_link ends) {
    const int32_t *node = trees->cut_up->node;
    list_candidate(trees, candidate, edge_between(node[ends.inner], node[ends.outer], ends.cost));
}

void pieces_begin(forest *trees) {
    cut_forest *parts = trees->cut_up;
    place_among_siblings(trees);
    parts->count = 0;
    for (int32_t node = 0, placed = 0; node < trees->at->nodes; node++)
        if (trees->link[node].parent == NO_NODE) {
            place_tree(trees, node, placed);
            placed += trees->link[node].size;
        }
    for (int64_t k = 0; k < trees->candidate_count; k++)
        list_candidate(trees, k, trees->candidates[k]);
}

/* Turns the path from the link's inner end to the top round, and hangs it by the link. */
static void write_link(forest *trees, const tree_piece *part) {
    const cut_forest *parts = trees->cut_up;
    int32_t parent = parts->node[part->link.outer];
    double entry = part->link.cost, flow = parts->flow[part->top];
    for (int32_t place = part->link.inner;; place = pieces_above(parts, place)) {
        const int32_t node = parts->node[place];
        const double old_cost = trees->cost[node];
        trees->link[node].parent = parent;
        trees->cost[node] = entry;
        trees->flow[node] = flow;
        if (place == part->top)
            return;
        parent = node;
        entry = old_cost;
        flow = parts->flow[place];
    }
}

void pieces_end(forest *trees) {
    const cut_forest *parts = trees->cut_up;
    const int32_t nodes = trees->at->nodes;
    for (int32_t place = 0; place < nodes; place++) {
        trees->height[parts->node[place]] = pieces_height(trees, place);
        trees->flow[parts->node[place]] = parts->flow[place];
    }
    for (int32_t id = 0; id < parts->count; id++)
        if (parts->all[id].parent != NO_PIECE)
            write_link(trees, &parts->all[id]);
    forest_thread_all(trees);
    for (int64_t k = 0; k < trees->candidate_count; k++) {
        edge *e = &trees->candidates[k];
        *e = (edge){parts->node[e->source], parts->node[e->target], parts->cost[k]};
    }
}
