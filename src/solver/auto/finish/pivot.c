/* Pivots: an edge comes in, flow goes round its cycle or between two roots, and an edge leaves. */
#include "solver/auto/finish/forest.h"

#include <string.h>

#include "solver/sum.h"

/* From one end of an entering edge up to, but without, the node where the two ends' paths meet.
 * Between two trees it includes the root. The flow falls on the edges above its nodes 0, 2, 4, ...
 */
typedef struct path {
    int32_t *nodes;
    int32_t length;
} path;

/* Returns whether the ends lie in one tree. */
static int find_paths(const forest *trees, edge entering, path *from, path *to) {
    const tree_link *link = trees->link;
    int32_t u = entering.source, v = entering.target, u_length = 0, v_length = 0;
    while (u != v && (u | v) >= 0) {
        /* The smaller subtree cannot hold the other end. Selects, since branches here are random.
         */
        tree_link above_u = link[u], above_v = link[v];
        int32_t climbs_u = -(above_u.size < above_v.size);
        from->nodes[u_length] = u;
        to->nodes[v_length] = v;
        u_length -= climbs_u;
        v_length += 1 + climbs_u;
        u ^= (u ^ above_u.parent) & climbs_u;
        v ^= (v ^ above_v.parent) & ~climbs_u;
    }
    int is_cycle = u == v;
    for (; !is_cycle && u != NO_NODE; u = link[u].parent)
        from->nodes[u_length++] = u;
    for (; !is_cycle && v != NO_NODE; v = link[v].parent)
        to->nodes[v_length++] = v;
    from->length = u_length;
    to->length = v_length;
    return is_cycle;
}

typedef struct blocking {
    const path *on;
    int32_t place;
    double flow;
} blocking;

/* Of equal flows, the last one met going round the cycle from its top leaves. That keeps edges
 * without flow pointing towards the root, which rules out cycling (Cunningham, 1976). */
static blocking find_leaving(const forest *trees, const path *from, const path *to, int is_cycle) {
    blocking first = {from, 0, INFINITY}, second = {to, 0, INFINITY};
    int32_t roots = !is_cycle;
    for (int32_t k = 0; k < from->length - roots; k += 2) {
        double flow = trees->flow[from->nodes[k]];
        first.place = flow < first.flow ? k : first.place;
        first.flow = flow < first.flow ? flow : first.flow;
    }
    for (int32_t k = 0; k < to->length - roots; k += 2) {
        double flow = trees->flow[to->nodes[k]];
        second.place = flow <= second.flow ? k : second.place;
        second.flow = flow < second.flow ? flow : second.flow;
    }
    if (!is_cycle) {
        int32_t giver = from->nodes[from->length - 1], taker = to->nodes[to->length - 1];
        double supply = trees->flow[giver], demand = -trees->flow[taker];
        /* A larger tree without excess takes over the smaller one's, so that the smaller one moves.
         * With both marginals fixed, many flows are 0, and it is worth more to keep the rule above:
         * the heights then only sink, and no further than they must. */
        int keeps_rule = level_is_balanced(trees->at);
        int giver_is_larger = trees->link[giver].size > trees->link[taker].size &&
                              !((keeps_rule || trees->is_strict) && supply == 0 && demand == 0);
        int gives_freely = supply < 0 || (supply == 0 && demand >= 0 && giver_is_larger);
        int takes_freely = demand < 0 || (demand == 0 && supply >= 0 && !giver_is_larger);
        if (!gives_freely && (supply < first.flow || (supply == 0 && !keeps_rule)))
            first = (blocking){from, from->length - 1, supply};
        if (!takes_freely && demand <= second.flow)
            second = (blocking){to, to->length - 1, demand};
    }
    return second.flow <= first.flow ? second : first;
}

static void push(forest *trees, const path *along, int32_t edges, double amount) {
    for (int32_t k = 0; k < edges; k++, amount = -amount)
        trees->flow[along->nodes[k]] -= amount;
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

/* Takes out the subtree of own->nodes[top], and hangs it below `holder` by own->nodes[0]. */
static void graft(forest *trees, const path *own, int32_t top, const path *other, int32_t holder) {
    int32_t old_root = own->nodes[top], root = own->nodes[0], size = trees->link[old_root].size;
    int32_t old_parent = trees->link[old_root].parent;
    if (old_parent != NO_NODE) {
        int32_t before = trees->previous[old_root];
        forest_chain(trees, before, trees->next[trees->last[old_root]]);
        replace_last(trees, old_parent, trees->last[old_root], before);
        trees->changed[old_parent] = 1;
    }
    for (int32_t k = top + 1; k < own->length; k++)
        trees->link[own->nodes[k]].size -= size;
    for (int32_t k = 0; k < other->length; k++)
        trees->link[other->nodes[k]].size += size;
    int32_t end = forest_turn(trees, own->nodes, top);
    forest_chain(trees, end, trees->next[holder]);
    forest_chain(trees, holder, root);
    replace_last(trees, holder, holder, end);
    trees->link[root].parent = holder;
    trees->changed[holder] = 1;
}

/* Lists a node and all above it. */
static path path_to_root(const forest *trees, int32_t node, int32_t *nodes) {
    path up = {nodes, 0};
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

/* A light leaf gains more by changing its holder than the two holders' marginals lose. A pivot
 * would keep those marginals, and might move a whole tree by many lambdas for the leaf's sake. The
 * holders' heights do not follow, so what they have gained from earlier leaves counts too. */
static int moves_alone(forest *trees, int32_t leaf, edge entering, double reduced) {
    int32_t parent = trees->link[leaf].parent, holder = entering.source ^ entering.target ^ leaf;
    if (trees->link[leaf].size > 1 || parent == NO_NODE)
        return 0;
    const level *at = trees->at;
    const int holding_side = !level_side(at, leaf);
    double *mass = trees->mass, *gained = trees->scratch.pivot.gained, flow = trees->flow[leaf];
    double share = fmin(-reduced * at->elasticity[holding_side], 1) * at->policy->light_leaf;
    int is_light = at->response[holding_side]->is_log_linear &&
                   gained[holder] + flow < share * (mass[holder] - gained[holder]) &&
                   flow - gained[parent] <= share * mass[parent];
    if (!is_light && !(flow == 0 && mass[leaf] == 0))
        return 0;
    mass[parent] -= flow;
    gained[parent] -= flow;
    mass[holder] += flow;
    gained[holder] += flow;
    rehang(trees, leaf, entering);
    return 1;
}

void forest_begin_pivots(forest *trees) {
    memset(trees->scratch.pivot.gained, 0, (size_t)trees->at->nodes * sizeof(double));
    memset(trees->scratch.pivot.is_stale, 0, (size_t)trees->at->nodes);
    trees->stale_count = 0;
}

/* Adds `sign` times the height of a path's first node over its top, or over 0 if it ends in a root.
 */
static void add_height(const forest *trees, const path *up, int has_root, double sign, sum *total) {
    double edge_sign = up->length > 0 ? sign * level_sign(trees->at, up->nodes[0]) : 0;
    for (int32_t k = 0; k < up->length - has_root; k++, edge_sign = -edge_sign)
        sum_add(total, edge_sign * trees->cost[up->nodes[k]]);
    if (has_root)
        sum_add(total, sign * trees->height[up->nodes[up->length - 1]]);
}

static int has_stale_ancestor(const forest *trees, int32_t node) {
    do
        node = trees->link[node].parent;
    while (node != NO_NODE && !trees->scratch.pivot.is_stale[node]);
    return node != NO_NODE;
}

void forest_refresh(forest *trees) {
    int32_t *order = trees->scratch.pivot.path[0];
    const int32_t *stale = trees->scratch.pivot.stale;
    for (int32_t k = 0; k < trees->stale_count; k++) {
        const int32_t count =
            has_stale_ancestor(trees, stale[k]) ? 0 : forest_list(trees, stale[k], order);
        for (const int32_t *node = order; node < order + count; node++)
            trees->height[*node] = trees->height[trees->link[*node].parent] +
                                   level_sign(trees->at, *node) * trees->cost[*node];
    }
    for (; trees->stale_count > 0; trees->stale_count--)
        trees->scratch.pivot.is_stale[stale[trees->stale_count - 1]] = 0;
}

static void shift_or_defer(forest *trees, const blocking *leaving, double shift) {
    const int32_t top = leaving->on->nodes[leaving->place], new_top = leaving->on->nodes[0];
    uint8_t *is_stale = &trees->scratch.pivot.is_stale[new_top];
    if (trees->stale_count == 0 && trees->link[top].size <= trees->at->policy->shifted_nodes) {
        shift_subtree(trees, top, shift);
    } else if (!*is_stale) {
        *is_stale = 1;
        trees->scratch.pivot.stale[trees->stale_count++] = new_top;
    }
}

double forest_pivot(forest *trees, edge entering) {
    path from = {trees->scratch.pivot.path[0], 0}, to = {trees->scratch.pivot.path[1], 0};
    const int is_cycle = find_paths(trees, entering, &from, &to);
    double reduced = forest_slack(trees->height, &entering);
    if (trees->stale_count > 0) {
        sum along = {entering.cost, 0};
        add_height(trees, &from, !is_cycle, -1, &along);
        add_height(trees, &to, !is_cycle, 1, &along);
        reduced = sum_value(along);
        if (!is_violation(reduced, trees->height[entering.source], trees->height[entering.target],
                          trees->tolerance))
            return 0;
    }
    if (moves_alone(trees, entering.source, entering, reduced) ||
        moves_alone(trees, entering.target, entering, reduced))
        return reduced;
    blocking leaving = find_leaving(trees, &from, &to, is_cycle);
    int moves_source = leaving.on == &from;
    if (leaving.flow == INFINITY) {
        /* Both ends are roots whose excess would only grow: join the trees and pool it. */
        trees->flow[entering.source] += trees->flow[entering.target];
        leaving.flow = 0;
    }
    if (leaving.flow > 0) {
        push(trees, &from, from.length - !is_cycle, leaving.flow);
        push(trees, &to, to.length - !is_cycle, leaving.flow);
        if (!is_cycle) {
            trees->flow[from.nodes[from.length - 1]] -= leaving.flow;
            trees->flow[to.nodes[to.length - 1]] += leaving.flow;
        }
    }
    shift_or_defer(trees, &leaving, moves_source ? reduced : -reduced);
    graft(trees, leaving.on, leaving.place, moves_source ? &to : &from,
          moves_source ? entering.target : entering.source);
    trees->cost[leaving.on->nodes[0]] = entering.cost;
    trees->flow[leaving.on->nodes[0]] = leaving.flow;
    return reduced;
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
