/* With fixed and equal weights, most trees are single pairs. Pivots would join nearly all of them
 * to bring a few points' mass across. Shortest paths between the trees (Tomizawa, 1971) touch each
 * once, and join only those on the way. */
#include "solver/auto/invariants.h"

#include <float.h>

#include "solver/auto/finish/heap.h"
#include "solver/progress.h"

enum { NO_EDGE = -1 };

/* A tree is known by its root. */
typedef struct search {
    forest *trees;
    const working_set *set;
    double noise; /* a smaller flow is rounding error */
    heap queue;   /* its keys are the distances from the trees that have too much */
    int32_t *root_of;
    int32_t *way_in;              /* the last edge of the shortest path to a tree */
    int32_t *giver;               /* the tree from which that starts */
    int32_t *takers, taker_count; /* the nearest tree that lacks mass, for some givers */
} search;

static void cut_empty_edges(forest *trees, double noise) {
    for (int32_t node = 0; node < trees->at->nodes; node++) {
        const int32_t parent = trees->link[node].parent;
        if (parent != NO_NODE && trees->flow[node] <= noise) {
            trees->changed[node] = trees->changed[parent] = 1;
            forest_cut(trees, node);
            trees->flow[node] = 0;
        }
    }
    forest_thread_all(trees);
}

/* Returns the number of givers. */
static int32_t begin_search(search *task) {
    const forest *trees = task->trees;
    task->queue.count = task->taker_count = 0;
    for (int32_t k = 0, root = NO_NODE; k < trees->at->nodes; k++) {
        const int32_t node = trees->scratch.start.preorder[k];
        root = task->root_of[node] = trees->link[node].parent == NO_NODE ? node : root;
        task->queue.key[node] = INFINITY;
        task->queue.place[node] = NOT_IN_HEAP;
        if (root == node && trees->flow[root] > task->noise) {
            task->way_in[root] = NO_EDGE;
            task->giver[root] = root;
            heap_offer(&task->queue, root, 0);
        }
    }
    return task->queue.count;
}

static void offer_neighbours(search *task, int32_t root) {
    const forest *trees = task->trees;
    const working_set *set = task->set;
    for (int32_t k = 0, node = root; k < trees->link[root].size; k++, node = trees->next[node])
        for (int64_t e = node < trees->at->sources ? set->start[node] : 0,
                     end = node < trees->at->sources ? set->start[node + 1] : 0;
             e < end; e++) {
            const int32_t other = task->root_of[set->edges[e].target];
            const double slack = forest_slack(trees->height, &set->edges[e]),
                         length = task->queue.key[root] + (slack > 0 ? slack : 0);
            if (length < task->queue.key[other]) {
                task->way_in[other] = (int32_t)e;
                task->giver[other] = task->giver[root];
                heap_offer(&task->queue, other, length);
            }
        }
}

/* Gives this many givers a taker, if they are within `farthest`. Returns the last one's distance.
 */
static double find_takers(search *task, int32_t wanted, double farthest) {
    enum { TREES_PER_LOOK = 4096, HAS_TAKER = -2 };
    const forest *trees = task->trees;
    double reached = 0;
    for (int32_t done = 1; task->queue.count > 0 && task->taker_count < wanted; done++) {
        const int32_t root = heap_take(&task->queue), giver = task->giver[root];
        if (task->queue.key[root] > farthest ||
            (done % TREES_PER_LOOK == 0 && progress_is_abandoned(trees->at->work, 0)))
            break;
        if (trees->flow[root] < -task->noise && task->way_in[giver] != HAS_TAKER) {
            task->way_in[giver] = HAS_TAKER;
            task->takers[task->taker_count++] = root;
            reached = task->queue.key[root];
        }
        offer_neighbours(task, root);
    }
    return reached;
}

/* Makes the shortest paths up to this length tight, and violates no edge. */
static void lift(const search *task, double reached) {
    for (int32_t node = 0; node < task->trees->at->nodes; node++) {
        const double length = task->queue.key[task->root_of[node]];
        task->trees->height[node] += length < reached ? reached - length : 0;
    }
}

/* The paths of different givers share no tree. */
static void send_along_path(const search *task, int32_t taker) {
    const edge *edges = task->set->edges;
    int32_t *way = task->queue.items, length = 0;
    for (int32_t root = taker; root != task->giver[taker];
         root = task->root_of[edges[way[length++]].source])
        way[length] = task->way_in[root];
    while (length > 0)
        forest_pivot(task->trees, edges[way[--length]]);
}

static int32_t count_trees(const forest *trees) {
    int32_t count = 0;
    for (int32_t node = 0; node < trees->at->nodes; node++)
        count += trees->link[node].parent == NO_NODE;
    return count;
}

int forest_augment(forest *trees, const working_set *set, double farthest) {
    const level *at = trees->at;
    const policy *numbers = at->policy;
    if (count_trees(trees) < numbers->augment_trees * at->nodes)
        return 0;
    const cut_forest *idle = &trees->cut_up; /* its arrays are free between runs of pivots */
    search task = {.trees = trees,
                   .set = set,
                   .noise = 4 * DBL_EPSILON * at->mass,
                   .queue = {.items = idle->place, .place = idle->degree, .key = idle->flow},
                   .root_of = idle->node,
                   .way_in = idle->span,
                   .giver = idle->piece_of,
                   .takers = trees->scratch.balance.roots};
    for (double before = INFINITY, excess;
         (excess = forest_excess(trees)) < numbers->augment_fall * before && excess > task.noise &&
         !progress_is_abandoned(at->work, 0);
         before = excess) {
        cut_empty_edges(trees, task.noise);
        const int32_t wanted = (int32_t)ceil(numbers->augment_share * begin_search(&task));
        const double reached = find_takers(&task, wanted, farthest);
        lift(&task, reached);
        forest_begin_pivots(trees);
        for (int32_t k = 0; k < task.taker_count; k++)
            send_along_path(&task, task.takers[k]);
    }
    CHECK_INVARIANTS(forest_fault(trees));
    return 1;
}
