/* From a forest to its pieces, and back. */
#include "solver/auto/finish/pieces.h"

void pieces_lay_out(cut_forest *parts, int64_t nodes, int64_t candidates, arena *from) {
    parts->piece_of = ARENA_TAKE(from, nodes, int32_t);
    parts->path = ARENA_TAKE(from, nodes, heavy_path);
    parts->flow = ARENA_TAKE(from, nodes, double);
    for (int end = 0; end < 2; end++)
        parts->slots[end] = ARENA_TAKE(from, nodes, int32_t);
    parts->offset = ARENA_TAKE(from, nodes, double);
    parts->all = ARENA_TAKE(from, nodes, tree_piece);
    parts->cost = ARENA_TAKE(from, candidates, double);
}

static void make_piece(cut_forest *parts, int32_t first) {
    const int32_t id = parts->count++, count = parts->span[first];
    for (int32_t place = first; place < first + count; place++)
        parts->piece_of[place] = id;
    parts->all[id] = (tree_piece){.parent = NO_PIECE,
                                  .first_child = NO_PIECE,
                                  .size = count,
                                  .top = first,
                                  .tree_size = count,
                                  .link = {first, NO_PLACE, 0}};
    parts->offset[id] = 0;
}

static double take_places(void *context, int64_t first, int64_t end) {
    const forest *trees = context;
    const cut_forest *parts = trees->cut_up;
    const int32_t *back = trees->back;
    int32_t head = (int32_t)first;
    while (back[head] == 1)
        head--;
    for (int32_t place = (int32_t)first; place < end; place++) {
        head = back[place] == 1 ? head : place;
        parts->path[place] = (heavy_path){head, back[head] == 0 ? NO_PLACE : head - back[head]};
        parts->flow[place] = trees->flow[parts->node[place]];
    }
    return 0;
}

static void list_candidate(const forest *trees, int64_t candidate, edge e) {
    trees->cut_up->cost[candidate] = e.cost;
    trees->candidates[candidate] =
        (edge){trees->place[e.source], trees->place[e.target], forest_slack(trees->height, &e)};
}

void pieces_set_candidate(forest *trees, int64_t candidate, piece_link ends) {
    const int32_t *node = trees->order;
    list_candidate(trees, candidate, edge_between(node[ends.inner], node[ends.outer], ends.cost));
}

static double take_candidates(void *context, int64_t first, int64_t end) {
    const forest *trees = context;
    for (int64_t k = first; k < end; k++)
        list_candidate(trees, k, trees->candidates[k]);
    return 0;
}

void pieces_begin(forest *trees) {
    cut_forest *parts = trees->cut_up;
    forest_arrange(trees);
    parts->node = trees->order;
    parts->span = trees->size;
    parts->visits = parts->count = 0;
    for (int32_t first = 0; first < trees->at->nodes; first += trees->size[first])
        make_piece(parts, first);
    team_sum(forest_threads(trees), trees->at->nodes, NODE_GRAIN, take_places, trees);
    team_sum(forest_threads(trees), trees->candidate_count, EDGE_GRAIN, take_candidates, trees);
}

static double give_places(void *context, int64_t first, int64_t end) {
    const forest *trees = context;
    for (int32_t place = (int32_t)first; place < end; place++) {
        trees->height[trees->order[place]] = pieces_height(trees, place);
        trees->flow[trees->order[place]] = trees->cut_up->flow[place];
    }
    return 0;
}

static double give_candidates(void *context, int64_t first, int64_t end) {
    const forest *trees = context;
    for (int64_t k = first; k < end; k++) {
        edge *e = &trees->candidates[k];
        *e = (edge){trees->order[e->source], trees->order[e->target], trees->cut_up->cost[k]};
    }
    return 0;
}

void pieces_end(forest *trees) {
    const cut_forest *parts = trees->cut_up;
    const int32_t *node = parts->node;
    team_sum(forest_threads(trees), trees->at->nodes, NODE_GRAIN, give_places, trees);
    team_sum(forest_threads(trees), trees->candidate_count, EDGE_GRAIN, give_candidates, trees);
    for (const tree_piece *part = parts->all; part < parts->all + parts->count; part++)
        if (part->parent != NO_PIECE)
            forest_turn(
                trees, node[part->link.inner], node[part->top],
                (upward_edge){node[part->link.outer], part->link.cost, parts->flow[part->top]});
}
