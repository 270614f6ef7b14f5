/* A sparse cost has no costs to landmarks. Breadth-first order keeps the two ends of each pair near
 * in memory (Cuthill and McKee, 1969). */
#include "solver/auto/order/order.h"

#include <string.h>

#include "solver/cost/sparse.h"
#include "solver/progress.h"

typedef struct search {
    level *at;
    uint8_t *is_waiting[2];  /* by point: it is a node, and has no place yet */
    int32_t done[2], end[2]; /* each side's queue, among the nodes' places */
} search;

static void enqueue(search *walk, int which, int32_t point) {
    if (walk->is_waiting[which][point]) {
        walk->is_waiting[which][point] = 0;
        walk->at->point[walk->end[which]++] = point;
    }
}

static void empty_queue(search *walk, int which) {
    enum { NODES_PER_LOOK = 2048, AHEAD = 4 };
    const sparse_lists lists = walk->at->costs.lists[which];
    for (int32_t *done = &walk->done[which]; *done < walk->end[which]; ++*done) {
        if (*done % NODES_PER_LOOK == 0)
            progress_is_abandoned(walk->at->work, 0);
        if (*done + AHEAD < walk->end[which])
            sparse_fetch(&lists, walk->at->point[*done + AHEAD], 0);
        const int32_t point = walk->at->point[*done];
        for (int64_t k = lists.start[point];
             k < lists.start[point + 1] && !walk->at->work->is_abandoned; k++)
            enqueue(walk, !which, lists.partner[k]);
    }
}

void order_breadth_first(level *at, const order_scratch *scratch) {
    search walk = {
        at, {scratch->marks, scratch->marks + at->costs.n}, {0, at->sources}, {0, at->sources}};
    const int32_t *given = memcpy(scratch->points, at->point, (size_t)at->nodes * sizeof(int32_t));
    memset(scratch->marks, 0, (size_t)(at->costs.n + at->costs.m));
    for (int32_t node = 0; node < at->nodes; node++)
        walk.is_waiting[level_side(at, node)][given[node]] = 1;
    for (int32_t node = 0; node < at->nodes; node++) {
        enqueue(&walk, level_side(at, node), given[node]);
        for (int s = 0; walk.done[0] < walk.end[0] || walk.done[1] < walk.end[1]; s = !s)
            empty_queue(&walk, s);
    }
}
