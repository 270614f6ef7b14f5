/* The shape of the trees. */
#include "solver/auto/finish/forest.h"

/* The roots count as the children of one more place. */
static inline int32_t place_above(const int32_t *back, int32_t place, int32_t nodes) {
    return back[place] == 0 ? nodes : place - back[place];
}

static inline void count_child(subtree *parent, int32_t place, int32_t size) {
    const int is_largest = size > parent->largest_size;
    parent->size += size;
    parent->largest = is_largest ? place : parent->largest;
    parent->largest_size = is_largest ? size : parent->largest_size;
}

/* Sums the sizes, and lists the places with children before parents. Most parents still lie before
 * their children, so on the way backwards few have to wait. */
static void list_upwards(const forest *trees, subtree *all, int32_t *upwards) {
    const int32_t nodes = trees->at->nodes, *back = trees->back;
    for (int32_t place = 0; place <= nodes; place++)
        all[place] = (subtree){.size = 1, .largest = NO_PLACE};
    for (int32_t place = 0; place < nodes; place++)
        if (back[place] < 0)
            all[place - back[place]].waiting++;
    for (int32_t first = nodes - 1; first >= 0; first--) {
        int32_t above = place_above(back, first, nodes);
        if (all[first].waiting > 0) {
            all[above].waiting += back[first] >= 0;
            continue;
        }
        count_child(&all[above], *upwards++ = first, all[first].size);
        while (back[first] < 0 && --all[above].waiting == 0 && above > first && above < nodes) {
            const int32_t place = *upwards++ = above;
            above = place_above(back, place, nodes);
            count_child(&all[above], place, all[place].size);
        }
    }
}

void forest_arrange(forest *trees) {
    const int32_t nodes = trees->at->nodes;
    subtree *all = trees->scratch.arrange.subtrees;
    int32_t *upwards = trees->scratch.arrange.upwards, *order = trees->order, *back = trees->back;
    if (trees->is_arranged)
        return;
    list_upwards(trees, all, upwards);
    all[nodes] = (subtree){.largest = NO_PLACE};
    trees->order = trees->spare_order;
    trees->back = trees->spare_back;
    for (int32_t k = nodes - 1; k >= 0; k--) {
        const int32_t old = upwards[k], node = order[old];
        subtree *own = &all[old], *parent = &all[place_above(back, old, nodes)];
        const int is_largest = parent->largest == old;
        const int32_t place = is_largest ? parent->new_place + 1 : parent->next_free;
        parent->next_free += is_largest ? 0 : own->size;
        own->new_place = trees->place[node] = place;
        own->next_free = place + 1 + own->largest_size;
        trees->order[place] = node;
        trees->back[place] = back[old] == 0 ? 0 : place - parent->new_place;
        trees->size[place] = own->size;
    }
    trees->spare_order = order;
    trees->spare_back = back;
    trees->is_arranged = 1;
}

void forest_turn(forest *trees, int32_t node, int32_t top, upward_edge up) {
    for (;;) {
        const upward_edge old = {trees->parent[node], trees->cost[node], trees->flow[node]};
        forest_set_parent(trees, node, up.parent);
        trees->cost[node] = up.cost;
        trees->flow[node] = up.flow;
        if (node == top)
            return;
        up = (upward_edge){node, old.cost, old.flow};
        node = old.parent;
    }
}
