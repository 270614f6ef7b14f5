/* The push-relabel method (Goldberg and Tarjan, 1988). Its waves run from the farthest nodes to the
 * nearest, and so gather the excess on their way. */
#include "solver/streets/route.h"

#include <float.h>

#include "solver/progress.h"

enum { NONE = -1 };

typedef struct routing {
    network *net;
    district part;
    double dust;      /* less excess or lack than this is a rounding error */
    int32_t *waiting; /* for each distance: the first node with an excess. `next` has the others */
    int32_t farthest; /* no list beyond it is in use */
} routing;

/* Returns the most that rounding errors may come to in all. */
static double find_excess(network *net, district part) {
    double gross = 0;
    for (const int32_t *node = part.nodes; node < part.nodes + part.count; node++) {
        double excess = net->mass[0][*node] - net->mass[1][*node];
        gross += net->mass[0][*node] + net->mass[1][*node];
        for (int direction = 0; direction < 2 * net->grid.axes; direction++) {
            excess -= outflow(net, *node, direction);
            gross += fabs(outflow(net, *node, direction));
        }
        net->excess[*node] = excess;
    }
    return 2 * DBL_EPSILON * gross;
}

/* By a search back from the nodes that lack mass. Leaves those that it reaches in the queue, the
 * nearest first, and returns their number. */
static int32_t measure_distances(const routing *task) {
    const network net = *task->net;
    int32_t count = 0;
    for (const int32_t *node = task->part.nodes; node < task->part.nodes + task->part.count;
         node++) {
        const int lacks = net.excess[*node] < -task->dust;
        net.distance[*node] = lacks ? 0 : CUT_OFF;
        net.queue[count] = *node;
        count += lacks;
    }
    for (int32_t k = 0; k < count; k++)
        for (int direction = 0; direction < 2 * net.grid.axes; direction++) {
            const int32_t node = net.queue[k], other = node + net.grid.step[direction];
            if (net.distance[other] == CUT_OFF && ((net.downhill[other] >> (direction ^ 1) & 1) |
                                                   (outflow(&net, node, direction) > 0))) {
                net.distance[other] = net.distance[node] + 1;
                net.queue[count++] = other;
            }
        }
    return count;
}

static inline void enlist(routing *task, int32_t node) {
    const int32_t away = task->net->distance[node];
    while (task->farthest < away)
        task->waiting[++task->farthest] = NONE;
    task->net->next[node] = task->waiting[away];
    task->waiting[away] = node;
}

/* Mass may go down an edge, or back up as far as it came. Returns whether some is left, and the
 * node is then further from any lack than it seemed. */
static inline int discharge(routing *task, int32_t node) {
    const network *net = task->net;
    double excess = net->excess[node];
    int32_t least = CUT_OFF;
    for (int direction = 0; direction < 2 * net->grid.axes && excess > 0; direction++) {
        const int32_t other = node + net->grid.step[direction];
        const double room =
            net->downhill[node] >> direction & 1 ? INFINITY : -outflow(net, node, direction);
        if (!(room > 0))
            continue;
        if (net->distance[other] >= net->distance[node]) {
            least = net->distance[other] < least ? net->distance[other] : least;
            continue;
        }
        const double sent = excess < room ? excess : room, before = net->excess[other];
        *flow_of(net, node, direction) += direction & 1 ? -sent : sent;
        excess -= sent;
        net->excess[other] += sent;
        if (before <= task->dust && net->excess[other] > task->dust)
            enlist(task, other);
    }
    net->excess[node] = excess;
    if (excess <= task->dust)
        return 0;
    net->distance[node] = least < task->part.count ? least + 1 : CUT_OFF;
    if (net->distance[node] != CUT_OFF)
        enlist(task, node);
    return 1;
}

/* Distances grow stale as they are raised one by one, so this ends when measuring them afresh would
 * take about as long as it has. */
static void send_waves(routing *task) {
    const int64_t most_steps = task->part.count;
    for (int64_t steps = 0, raised = 1; raised > 0 && steps < most_steps;) {
        raised = 0;
        for (int32_t away = task->farthest; away >= 0; away--, steps++)
            for (int32_t node; (node = task->waiting[away]) != NONE; steps++) {
                task->waiting[away] = task->net->next[node];
                raised += discharge(task, node);
            }
    }
}

/* The lists take the queue's place, so the nodes pass through `next` first. */
static int enlist_all(routing *task, int32_t reached) {
    const network *net = task->net;
    int32_t first = NONE;
    for (const int32_t *node = net->queue; node < net->queue + reached; node++)
        if (net->excess[*node] > task->dust) {
            net->next[*node] = first;
            first = *node;
        }
    task->farthest = NONE;
    for (int32_t node = first, after; node != NONE; node = after) {
        after = net->next[node];
        enlist(task, node);
    }
    return first != NONE;
}

leftovers route(network *net, district part) {
    const double rounding = find_excess(net, part);
    routing task = {net, part, rounding / part.count, net->queue, NONE};
    while (enlist_all(&task, measure_distances(&task))) {
        if (progress_is_abandoned(net->work, 0))
            return (leftovers){0};
        send_waves(&task);
    }
    double left[2] = {0};
    for (const int32_t *node = part.nodes; node < part.nodes + part.count; node++)
        left[net->excess[*node] < 0] += fabs(net->excess[*node]);
    return (leftovers){left[0] > 2 * rounding, left[1] > 2 * rounding};
}
