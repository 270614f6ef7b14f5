/* Pivots: an edge comes in, flow goes round its cycle or between two roots, and an edge leaves. */
#include "solver/auto/finish/cycle.h"

#include <string.h>

/* A node's slot is the node itself. */
static cycle find_cycle(const forest *trees, edge entering) {
    int32_t *from = trees->scratch.pivot.path[0], *to = trees->scratch.pivot.path[1];
    const tree_link *link = trees->link;
    int32_t u = entering.source, v = entering.target, u_length = 0, v_length = 0;
    while (u != v && (u | v) >= 0) {
        /* The smaller subtree cannot hold the other end. Selects, since branches here are random.
         */
        tree_link above_u = link[u], above_v = link[v];
        int32_t climbs_u = -(above_u.size < above_v.size);
        from[u_length] = u;
        to[v_length] = v;
        u_length -= climbs_u;
        v_length += 1 + climbs_u;
        u ^= (u ^ above_u.parent) & climbs_u;
        v ^= (v ^ above_v.parent) & ~climbs_u;
    }
    int is_closed = u == v;
    for (; !is_closed && u != NO_NODE; u = link[u].parent)
        from[u_length++] = u;
    for (; !is_closed && v != NO_NODE; v = link[v].parent)
        to[v_length++] = v;
    return (cycle){{from, u_length, is_closed ? 0 : link[from[u_length - 1]].size},
                   {to, v_length, is_closed ? 0 : link[to[v_length - 1]].size},
                   is_closed,
                   trees->flow};
}

/* From both ends at once, since each step waits for a load. */
static void shift_subtree(forest *trees, int32_t root, double shift) {
    int32_t count = trees->link[root].size, front = root, back = trees->last[root];
    const int32_t *next = trees->next, *previous = trees->previous;
    double *height = trees->height;
    for (int32_t k = 0; k < count / 2; k++) {
        height[front] += shift;
        height[back] += shift;
        front = next[front];
        back = previous[back];
    }
    if (count % 2 == 1)
        height[front] += shift;
}

static void replace_last(forest *trees, int32_t node, int32_t old_last, int32_t new_last) {
    for (; node != NO_NODE && trees->last[node] == old_last; node = trees->link[node].parent)
        trees->last[node] = new_last;
}

/* Takes out the subtree of own->slots[top], and hangs it below `holder` by own->slots[0]. */
static void graft(forest *trees, const path *own, int32_t top, const path *other, int32_t holder) {
    int32_t old_root = own->slots[top], root = own->slots[0], size = trees->link[old_root].size;
    int32_t old_parent = trees->link[old_root].parent;
    if (old_parent != NO_NODE) {
        int32_t before = trees->previous[old_root];
        forest_chain(trees, before, trees->next[trees->last[old_root]]);
        replace_last(trees, old_parent, trees->last[old_root], before);
        trees->changed[old_parent] = 1;
    }
    for (int32_t k = top + 1; k < own->length; k++)
        trees->link[own->slots[k]].size -= size;
    for (int32_t k = 0; k < other->length; k++)
        trees->link[other->slots[k]].size += size;
    int32_t end = forest_turn(trees, own->slots, top);
    forest_chain(trees, end, trees->next[holder]);
    forest_chain(trees, holder, root);
    replace_last(trees, holder, holder, end);
    trees->link[root].parent = holder;
    trees->changed[holder] = 1;
}

/* Lists a node and all above it. */
static path path_to_root(const forest *trees, int32_t node, int32_t *nodes) {
    path up = {nodes, 0, 0};
    for (; node != NO_NODE; node = trees->link[node].parent)
        nodes[up.length++] = node;
    return up;
}

/* Hangs a leaf or a lone node below the other end of an edge. */
static void rehang(forest *trees, int32_t node, edge onto) {
    int32_t holder = onto.source ^ onto.target ^ node;
    path own = path_to_root(trees, node, trees->scratch.pivot.path[0]);
    path above = path_to_root(trees, holder, trees->scratch.pivot.path[1]);
    graft(trees, &own, 0, &above, holder);
    trees->cost[node] = onto.cost;
    trees->height[node] = trees->height[holder] + level_sign(trees->at, node) * onto.cost;
}

static int moves_alone(forest *trees, int32_t leaf, edge entering, double reduced) {
    const int32_t parent = trees->link[leaf].parent,
                  holder = entering.source ^ entering.target ^ leaf;
    if (trees->link[leaf].size > 1 || parent == NO_NODE ||
        !cycle_spares_leaf(trees, parent, holder, leaf, trees->flow[leaf], reduced))
        return 0;
    rehang(trees, leaf, entering);
    return 1;
}

void forest_begin_pivots(forest *trees) {
    memset(trees->scratch.pivot.gained, 0, (size_t)trees->at->nodes * sizeof(double));
}

static void recoil(forest *trees, int32_t top, double shift) {
    int32_t root = top;
    while (trees->link[root].parent != NO_NODE)
        root = trees->link[root].parent;
    const double back = cycle_recoil(trees, shift, trees->link[top].size, trees->link[root].size,
                                     trees->flow[root]);
    if (back != 0)
        shift_subtree(trees, root, back);
}

pivot_result forest_pivot(forest *trees, edge entering) {
    const double reduced = forest_slack(trees->height, &entering);
    for (int end = 0; end < 2; end++) {
        const edge above = forest_edge_above(trees, edge_end(&entering, end));
        if (moves_alone(trees, edge_end(&entering, end), entering, reduced))
            return (pivot_result){above, 1};
    }
    const cycle around = find_cycle(trees, entering);
    const blocking leaving = cycle_send_flow(trees, &around);
    if (!leaving.on)
        return (pivot_result){{NO_NODE, NO_NODE, 0}, 0};
    const int moves_source = leaving.on == &around.from;
    const int32_t new_top = leaving.on->slots[0];
    const edge gone = forest_edge_above(trees, leaving.on->slots[leaving.place]);
    const double shift = moves_source ? reduced : -reduced;
    shift_subtree(trees, leaving.on->slots[leaving.place], shift);
    graft(trees, leaving.on, leaving.place, moves_source ? &around.to : &around.from,
          moves_source ? entering.target : entering.source);
    trees->cost[new_top] = entering.cost;
    trees->flow[new_top] = leaving.flow;
    if (cycle_may_recoil(trees, shift))
        recoil(trees, new_top, shift);
    return (pivot_result){gone, trees->link[new_top].size};
}

static int is_adoptable(const forest *trees, int32_t node) {
    const level *at = trees->at;
    return trees->next[node] == node && node != at->pinned &&
           (at->response[level_side(at, node)]->is_log_linear || trees->mass[node] > 0);
}

void forest_adopt_lone_nodes(forest *trees, const working_set *set) {
    const int32_t nodes = trees->at->nodes;
    int32_t *nearest_edge = trees->scratch.pivot.nearest_edge, lone = 0;
    double *least = trees->scratch.pivot.least_slack;
    for (int32_t node = 0; node < nodes; node++)
        lone += is_adoptable(trees, node);
    if (lone == 0)
        return;
    for (int32_t node = 0; node < nodes; node++) {
        least[node] = is_adoptable(trees, node) ? INFINITY : -INFINITY;
        nearest_edge[node] = -1;
    }
    for (int32_t k = 0; k < set->count; k++) {
        const int32_t ends[] = {set->edges[k].source, set->edges[k].target};
        double slack = forest_slack(trees->height, &set->edges[k]);
        for (int end = 0; end < 2; end++)
            if (slack < least[ends[end]]) {
                least[ends[end]] = slack;
                nearest_edge[ends[end]] = k;
            }
    }
    for (int32_t node = 0; node < nodes; node++) {
        if (nearest_edge[node] >= 0 && trees->next[node] == node)
            rehang(trees, node, set->edges[nearest_edge[node]]);
    }
}
