#include "solver/blur/elimination.h"

#include "kernels/scramble.h"
#include "solver/progress.h"

void elimination_lay_out(elimination *system, int64_t nodes, int64_t edges, arena *from) {
    enum { FILL = 5 }; /* entries of the factor for each edge; about 3 are used */
    system->nodes = (int32_t)nodes;
    system->edge_count = (int32_t)edges;
    system->room = FILL * edges;
    system->edges = ARENA_TAKE(from, edges, graph_edge);
    system->ground = ARENA_TAKE(from, nodes, double);
    system->diagonal = ARENA_TAKE(from, nodes, double);
    system->start = ARENA_TAKE(from, nodes + 1, int64_t);
    system->later = ARENA_TAKE(from, system->room, int32_t);
    system->share = ARENA_TAKE(from, system->room, double);
    system->around = ARENA_TAKE(from, nodes, neighbour);
    int32_t **indices[] = {&system->order, &system->first_arc, &system->degree, &system->place};
    for (size_t k = 0; k < sizeof indices / sizeof *indices; k++)
        *indices[k] = ARENA_TAKE(from, nodes, int32_t);
}

static void add_arc(const elimination *system, int32_t node, int32_t arc) {
    system->edges[arc / 2].next[arc % 2] = system->first_arc[node];
    system->edges[arc / 2].to[!(arc % 2)] = node;
    system->first_arc[node] = arc;
    system->degree[node]++;
}

static void remove_edge(const elimination *system, int32_t arc) {
    graph_edge *edge = &system->edges[arc / 2];
    edge->weight = 0;
    system->degree[edge->to[arc % 2]]--;
}

/* Lists a node's neighbours, with one arc to each, and returns their number. */
static int32_t gather(const elimination *system, int32_t node) {
    neighbour *around = system->around;
    int32_t count = 0;
    for (int32_t arc = system->first_arc[node]; arc >= 0;
         arc = system->edges[arc / 2].next[arc % 2]) {
        const graph_edge *edge = &system->edges[arc / 2];
        if (edge->weight == 0)
            continue;
        const int32_t other = edge->to[arc % 2], place = system->place[other];
        if (place < count && around[place].node == other) {
            around[place].weight += edge->weight;
            remove_edge(system, arc);
        } else {
            system->place[other] = count;
            around[count++] = (neighbour){other, arc, edge->weight};
        }
    }
    return count;
}

/* Shell's sort, by falling weight. */
static void sort(neighbour *around, int32_t count) {
    int32_t gap = 1;
    while (gap < count / 9)
        gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3)
        for (int32_t k = gap; k < count; k++) {
            const neighbour held = around[k];
            int32_t place = k;
            for (; place >= gap && around[place - gap].weight < held.weight; place -= gap)
                around[place] = around[place - gap];
            around[place] = held;
        }
}

/* The first of `count` whose running sum of weights is above the mark, or the last. */
static int32_t find_mark(const neighbour *around, int32_t count, double mark) {
    int32_t first = 0;
    for (; count > 1; count -= count / 2)
        first += around[first + count / 2 - 1].weight <= mark ? count / 2 : 0;
    return first;
}

/* Each neighbour is joined to a heavier one, by the edge that led to it. Without room in the
 * factor, the edges go to the ground. */
static void eliminate(elimination *system, int32_t turn, uint32_t seed) {
    const int32_t node = system->order[turn], count = gather(system, node);
    neighbour *around = system->around;
    const int has_room = system->start[turn] + count <= system->room;
    int64_t end = system->start[turn];
    double total = system->ground[node], heavier = 0;
    sort(around, count);
    for (int32_t k = 0; k < count; k++)
        total += around[k].weight;
    for (int32_t k = 0; k < count; k++) {
        const neighbour own = around[k];
        const double share = own.weight / total, joined = has_room ? share * heavier : 0;
        system->ground[own.node] += has_room ? share * system->ground[node] : own.weight;
        if (has_room) {
            system->later[end] = own.node;
            system->share[end++] = share;
        }
        if (joined > 0) {
            const double mark = heavier * 0x1p-32 * scramble(seed + (uint32_t)end);
            system->edges[own.arc / 2].weight = joined;
            add_arc(system, around[find_mark(around, k, mark)].node, own.arc);
        } else {
            remove_edge(system, own.arc);
        }
        around[k].weight = heavier += own.weight;
    }
    system->diagonal[turn] = total;
    system->start[turn + 1] = end;
}

/* Each round takes the nodes that have no more than the mean number of edges. */
int elimination_factor(elimination *system, job *work, uint32_t seed) {
    enum { NODES_PER_LOOK = 256 };
    const int32_t nodes = system->nodes;
    int32_t *order = system->order;
    for (int32_t node = 0; node < nodes; node++) {
        system->first_arc[node] = -1;
        system->degree[node] = system->place[node] = 0;
        order[node] = node;
    }
    for (int32_t e = 0; e < system->edge_count; e++)
        for (int half = 0; half < 2 && system->edges[e].weight > 0; half++)
            add_arc(system, system->edges[e].to[!half], 2 * e + half);
    system->start[0] = 0;
    for (int32_t done = 0; done < nodes;) {
        int64_t arcs = 0;
        for (int32_t k = done; k < nodes; k++)
            arcs += system->degree[order[k]];
        const int64_t most = arcs / (nodes - done);
        for (int32_t k = done; k < nodes; k++) {
            const int32_t node = order[k];
            if (system->degree[node] > most)
                continue;
            order[k] = order[done];
            order[done] = node;
            eliminate(system, done++, seed);
            if (done % NODES_PER_LOOK == 0 && progress_is_abandoned(work, 0))
                return 0;
        }
    }
    return 1;
}

void elimination_solve(const elimination *system, double *b) {
    for (int32_t turn = 0; turn < system->nodes; turn++) {
        const double own = b[system->order[turn]];
        for (int64_t k = system->start[turn]; k < system->start[turn + 1]; k++)
            b[system->later[k]] += system->share[k] * own;
    }
    for (int32_t turn = system->nodes - 1; turn >= 0; turn--) {
        const int32_t node = system->order[turn];
        double x = system->diagonal[turn] > 0 ? b[node] / system->diagonal[turn] : 0;
        for (int64_t k = system->start[turn]; k < system->start[turn + 1]; k++)
            x += system->share[k] * b[system->later[k]];
        b[node] = x;
    }
}
