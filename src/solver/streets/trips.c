#include "solver/streets/trips.h"

#include "solver/progress.h"

enum { NONE = -1, UNSEEN = -2 };

void trips_lay_out(trip_scratch *scratch, int32_t places, arena *from) {
    scratch->parent = ARENA_TAKE(from, places, int32_t);
    scratch->first = ARENA_TAKE(from, places, int32_t);
    scratch->last = ARENA_TAKE(from, places, int32_t);
}

/* The flow between two neighbours, once all flows are made positive. */
static double *flow_between(const network *net, int32_t one, int32_t other) {
    const int32_t lower = one < other ? one : other, step = one + other - 2 * lower;
    return flow_of(net, lower, step == 1 ? 0 : step == net->grid.step[2] ? 2 : 4);
}

/* Breadth first, over the edges that have a flow. */
static void span(network *net, int32_t *parent) {
    for (int32_t k = 0; k < net->grid.nodes; k++)
        parent[net->nodes[k]] = UNSEEN;
    for (int32_t k = 0, done = 0, count = 0; k < net->grid.nodes; k++) {
        if (parent[net->nodes[k]] != UNSEEN)
            continue;
        parent[net->queue[count++] = net->nodes[k]] = NONE;
        for (; done < count; done++)
            for (int direction = 0; direction < 2 * net->grid.axes; direction++) {
                const int32_t node = net->queue[done], other = node + net->grid.step[direction];
                double *flow = flow_of(net, node, direction);
                *flow = fabs(*flow);
                if (*flow > 0 && parent[other] == UNSEEN)
                    parent[net->queue[count++] = other] = node;
            }
    }
}

/* Both ends climb in turn, and mark their way, until one meets the other's. */
static int32_t common_ancestor(const int32_t *parent, int32_t *mark, int32_t stamp,
                               const int32_t ends[2]) {
    int32_t at[] = {ends[0], ends[1]};
    for (int turn = 0;; turn = !turn) {
        if (at[turn] == NONE)
            continue;
        if (mark[at[turn]] == stamp)
            return at[turn];
        mark[at[turn]] = stamp;
        at[turn] = parent[at[turn]];
    }
}

/* Sends the flow of an edge outside the forest round through the forest, which costs the same. If
 * an edge there runs dry first, the two change places. ends[0] is the higher. */
static void close_cycle(network *net, int32_t *parent, const int32_t ends[2], int32_t top) {
    double *own = flow_between(net, ends[0], ends[1]), sent = *own;
    int32_t dry = NONE;
    int dry_side = 0;
    for (int s = 0; s < 2; s++)
        for (int32_t node = ends[s]; node != top; node = parent[node])
            if ((net->height[node] < net->height[parent[node]]) != s &&
                *flow_between(net, node, parent[node]) < sent) {
                sent = *flow_between(net, node, parent[node]);
                dry = node;
                dry_side = s;
            }
    *own -= sent;
    for (int s = 0; s < 2; s++)
        for (int32_t node = ends[s]; node != top; node = parent[node])
            *flow_between(net, node, parent[node]) +=
                (net->height[node] < net->height[parent[node]]) != s ? -sent : sent;
    for (int32_t node = ends[dry_side], above = ends[!dry_side]; dry != NONE && above != dry;) {
        const int32_t old_parent = parent[node];
        parent[node] = above;
        above = node;
        node = old_parent;
    }
}

static void make_forest(network *net, int32_t *parent) {
    enum { CYCLES_PER_LOOK = 256 };
    int32_t *mark = net->distance, stamp = 0;
    span(net, parent);
    for (int32_t k = 0; k < net->grid.nodes; k++)
        mark[net->nodes[k]] = stamp;
    for (int32_t k = 0; k < net->grid.nodes; k++)
        for (int direction = 0; direction < 2 * net->grid.axes; direction += 2) {
            const int32_t node = net->nodes[k], other = node + net->grid.step[direction];
            if (*flow_of(net, node, direction) == 0 || parent[node] == other ||
                parent[other] == node)
                continue;
            if (++stamp % CYCLES_PER_LOOK == 0 && progress_is_abandoned(net->work, 0))
                return;
            const int is_higher = net->height[node] > net->height[other];
            const int32_t ends[] = {is_higher ? node : other, is_higher ? other : node};
            close_cycle(net, parent, ends, common_ancestor(parent, mark, stamp, ends));
        }
}

/* A node lists those of its subtree that still have an excess, or else those that still lack mass.
 * This adds a child's list to its parent's, and matches the two if they differ. Each entry ends one
 * node's turn, so the entries are a forest. Returns the next entry. */
static plan_entry *pass_up(network *net, const trip_scratch *lists, int32_t child, plan_entry *to) {
    int32_t *first = lists->first;
    double *excess = net->excess;
    const int32_t parent = lists->parent[child];
    while (first[child] != NONE && first[parent] != NONE &&
           (excess[first[child]] > 0) != (excess[first[parent]] > 0)) {
        const int32_t giving = excess[first[child]] > 0 ? child : parent;
        const int32_t taking = child + parent - giving;
        const int32_t giver = first[giving], taker = first[taking];
        *to = (plan_entry){{giver, taker}, fmin(excess[giver], -excess[taker]), 0};
        first[giving] = (excess[giver] -= to->mass) > 0 ? giver : net->next[giver];
        first[taking] = (excess[taker] += to->mass) < 0 ? taker : net->next[taker];
        to++;
    }
    if (first[child] != NONE) {
        *(first[parent] == NONE ? &first[parent] : &net->next[lists->last[parent]]) = first[child];
        lists->last[parent] = lists->last[child];
    }
    return to;
}

int32_t trips_find(network *net, const trip_scratch *scratch, plan_entry *entries) {
    const int32_t *nodes = net->nodes, *parent = scratch->parent;
    int32_t *children = net->distance;
    plan_entry *to = entries;
    make_forest(net, scratch->parent);
    for (int32_t k = 0; k < net->grid.nodes; k++) {
        const int32_t node = nodes[k];
        const double staying = fmin(net->mass[0][node], net->mass[1][node]);
        if (staying > 0)
            *to++ = (plan_entry){{node, node}, staying, 0};
        net->excess[node] = net->mass[0][node] - net->mass[1][node];
        scratch->first[node] = scratch->last[node] = net->excess[node] != 0 ? node : NONE;
        net->next[node] = NONE;
        children[node] = 0;
    }
    for (int32_t k = 0; k < net->grid.nodes; k++)
        if (parent[nodes[k]] != NONE)
            children[parent[nodes[k]]]++;
    for (int32_t k = 0; k < net->grid.nodes; k++)
        for (int32_t node = nodes[k]; children[node] == 0 && parent[node] != NONE;
             node = parent[node]) {
            to = pass_up(net, scratch, node, to);
            children[node] = NONE;
            children[parent[node]]--;
        }
    return (int32_t)(to - entries);
}
