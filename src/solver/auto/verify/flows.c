#include "solver/auto/verify/flows.h"

#include <float.h>

static const double last_bits = 2 * DBL_EPSILON;

static double clamped(double x, double least, double most) {
    return x < least ? least : x < most ? x : most;
}

/* Lists a tree's edges from its leaves inwards, and returns their number. */
static int32_t list_edges(const forest *trees, int32_t first, flow_edge *edges) {
    const int32_t *preorder = trees->order + first, count = trees->size[first], root = preorder[0];
    int32_t heaviest = root, listed = 0;
    uint8_t *is_on_stem = trees->scratch.flows.is_on_stem;
    int32_t end = count - 1;
    for (int32_t k = 0; k < count; k++) {
        int32_t node = preorder[k];
        heaviest = trees->mass[node] > trees->mass[heaviest] ? node : heaviest;
        is_on_stem[node] = 0;
    }
    /* Between the heaviest node and the root, the edges point away from the root. */
    for (int32_t node = heaviest; node != root; node = trees->parent[node]) {
        is_on_stem[node] = 1;
        edges[--end] =
            (flow_edge){.node = trees->parent[node], .next = node, .cost = trees->cost[node]};
    }
    for (int32_t k = count - 1; k > 0; k--) {
        int32_t node = preorder[k];
        if (!is_on_stem[node])
            edges[listed++] =
                (flow_edge){.node = node, .next = trees->parent[node], .cost = trees->cost[node]};
    }
    return count - 1;
}

/* Sends what is left of each node's mass on to the next, as far as that can take it. A flow that
 * may be 0 is: it would be rounding error, and its pair may be a very dear one. */
static void send_inwards(const forest *trees, flow_edge *edges, int32_t count, double *left) {
    const double gathered_errors = 1e-10;
    double *least_left = trees->scratch.flows.least_left,
           *most_left = trees->scratch.flows.most_left;
    for (int32_t node = 0; node < trees->at->nodes; node++) {
        left[node] = trees->mass[node];
        least_left[node] = trees->mass[node] * (1 - last_bits);
        most_left[node] = trees->mass[node] * (1 + last_bits);
    }
    for (flow_edge *e = edges; e < edges + count; e++) {
        double room = most_left[e->next], offer = most_left[e->node];
        /* The last to come must not pay for the rounding errors of all before it. */
        double most = offer < room + gathered_errors * trees->mass[e->next] ? offer : room;
        e->most = most > 0 && e->cost != trees->at->cost_cap ? most : 0;
        e->least = clamped(least_left[e->node], 0, e->most);
        e->flow = e->least > 0 ? clamped(left[e->node], e->least, e->most) : 0;
        left[e->node] -= e->flow;
        left[e->next] -= e->flow;
        least_left[e->next] -= e->most;
        most_left[e->next] -= e->least;
    }
}

/* Passes what a node lacks or has too much back to those behind it, until heavier ones absorb it.
 */
static void settle_outwards(const forest *trees, flow_edge *edges, int32_t count, double *left) {
    for (int32_t k = count - 1; k >= 0; k--) {
        flow_edge *e = &edges[k];
        if (!(fabs(left[e->next]) > last_bits * trees->mass[e->next]))
            continue;
        double flow = clamped(e->flow + left[e->next], e->least, e->most);
        left[e->next] -= flow - e->flow;
        left[e->node] -= flow - e->flow;
        e->flow = flow;
    }
}

int32_t flows_read(const forest *trees, flow_edge *edges, double *left) {
    int32_t count = 0;
    for (int32_t first = 0; first < trees->at->nodes; first += trees->size[first])
        count += list_edges(trees, first, edges + count);
    send_inwards(trees, edges, count, left);
    settle_outwards(trees, edges, count, left);
    return count;
}
