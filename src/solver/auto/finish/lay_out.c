/* The forest's memory. */
#include "solver/auto/finish/forest.h"

void forest_lay_out_scratch(forest_scratch *room, int64_t nodes, int64_t edges, arena *from) {
    arena shared[] = {*from, *from, *from, *from, *from, *from};
    room->start.leader = room->start.queue = ARENA_TAKE(&shared[0], nodes + 1, int32_t);
    room->start.degree = ARENA_TAKE(&shared[0], nodes, int32_t);
    room->start.edge_xor = ARENA_TAKE(&shared[0], nodes, int32_t);
    room->start.of_masses = ARENA_TAKE(&shared[0], nodes, double);
    room->start.rank_key = ARENA_TAKE(&shared[0], edges, uint16_t);
    room->arrange.subtrees = ARENA_TAKE(&shared[1], nodes + 1, subtree);
    room->arrange.upwards = ARENA_TAKE(&shared[1], nodes, int32_t);
    room->clearance.root = ARENA_TAKE(&shared[3], nodes, int32_t);
    room->clearance.edges = ARENA_TAKE(&shared[3], edges, int32_t);
    block_places *places = &room->balance.places;
    int32_t **indices[] = {&places->old_node, &places->old_back, &places->piece};
    uint8_t **marks[] = {&places->is_negative, &places->rises, &room->balance.marks};
    double **reals[] = {&places->net, &places->gross, &room->balance.mass};
    for (int k = 0; k < 3; k++) {
        *indices[k] = ARENA_TAKE(&shared[4], nodes, int32_t);
        *marks[k] = ARENA_TAKE(&shared[4], nodes, uint8_t);
        *reals[k] = ARENA_TAKE(&shared[4], nodes, double);
    }
    room->shortage.leader = ARENA_TAKE(&shared[5], nodes, int32_t);
    room->shortage.is_confined = ARENA_TAKE(&shared[5], nodes, uint8_t);
    room->shortage.exit_cost = ARENA_TAKE(&shared[5], nodes, double);
    room->flows.is_on_stem = ARENA_TAKE(&shared[2], nodes, uint8_t);
    room->flows.least_left = ARENA_TAKE(&shared[2], nodes, double);
    room->flows.most_left = ARENA_TAKE(&shared[2], nodes, double);
    for (int k = 0; k < 2; k++) {
        room->start.ranked[k] = ARENA_TAKE(&shared[0], edges, int32_t);
        room->balance.blocks[k] = ARENA_TAKE(&shared[4], nodes, node_block);
        room->shortage.part_mass[k] = ARENA_TAKE(&shared[5], nodes, sum);
    }
    *from = arena_longest(shared, sizeof shared / sizeof *shared);
}

void forest_lay_out(forest *trees, int64_t nodes, arena *from) {
    trees->parent = ARENA_TAKE(from, nodes, int32_t);
    trees->flow = ARENA_TAKE(from, nodes, double);
    trees->mass = ARENA_TAKE(from, nodes, double);
}

void forest_lay_out_nodes(forest *trees, int64_t nodes, arena *from) {
    int32_t **indices[] = {&trees->degree,     &trees->place,        &trees->order,
                           &trees->back,       &trees->size,         &trees->spare_order,
                           &trees->spare_back, &trees->scratch.roots};
    for (size_t k = 0; k < sizeof indices / sizeof *indices; k++)
        *indices[k] = ARENA_TAKE(from, nodes, int32_t);
    trees->cost = ARENA_TAKE(from, nodes, double);
    trees->height = ARENA_TAKE(from, nodes, double);
    trees->scratch.gained = trees->scratch.clearances = ARENA_TAKE(from, nodes, double);
    trees->changed = ARENA_TAKE(from, nodes, uint8_t);
}
