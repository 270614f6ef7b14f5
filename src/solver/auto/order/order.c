/* The points are split in two again and again along the feature that varies most: a k-d tree that
 * needs no coordinates. */
#include "solver/auto/order/order.h"

#include <math.h>
#include <string.h>

#include "solver/progress.h"

enum { LEAF_SIZE = 4, SAMPLE_SIZE = 24, NODES_PER_LOOK = 2048 };

void order_lay_out(order_scratch *scratch, int64_t nodes, arena *from) {
    scratch->features = arena_take(from, nodes, sizeof *scratch->features);
    scratch->marks = ARENA_TAKE(from, nodes, uint8_t);
    scratch->order = ARENA_TAKE(from, nodes, int32_t);
    scratch->points = scratch->upper = ARENA_TAKE(from, nodes, int32_t);
}

typedef struct ordering {
    level *at;
    const order_scratch *scratch;
} ordering;

/* The feature that varies most in a sample of the nodes, and its mean there. */
static int widest_feature(const order_scratch *scratch, const int32_t *nodes, int32_t count,
                          float *mean) {
    const float *reference = scratch->features[nodes[0]];
    float total[FEATURE_COUNT] = {0}, squares[FEATURE_COUNT] = {0}, taken = 0;
    int32_t stride = count < 2 * SAMPLE_SIZE ? 1 : (count / SAMPLE_SIZE) | 1;
    for (int32_t at = 0; at < count; at += stride, taken++)
        for (int k = 0; k < FEATURE_COUNT; k++) {
            float offset = scratch->features[nodes[at]][k] - reference[k];
            total[k] += offset;
            squares[k] += offset * offset;
        }
    int widest = 0;
    float most = -1;
    for (int k = 0; k < FEATURE_COUNT; k++) {
        float spread = squares[k] * taken - total[k] * total[k];
        widest = spread > most ? k : widest;
        most = spread > most ? spread : most;
    }
    *mean = reference[widest] + total[widest] / taken;
    return widest;
}

/* Moves the nodes below the mean to the front, and returns their number. */
static int32_t split(const order_scratch *scratch, int32_t first, int32_t count) {
    int32_t *nodes = scratch->order + first, *upper = scratch->upper + first, lower_count = 0;
    float mean;
    int feature = widest_feature(scratch, nodes, count, &mean);
    for (int32_t at = 0; at < count; at++) {
        int32_t node = nodes[at];
        nodes[lower_count] = upper[at - lower_count] = node;
        lower_count += scratch->features[node][feature] < mean;
    }
    memcpy(nodes + lower_count, upper, (size_t)(count - lower_count) * sizeof *nodes);
    return lower_count;
}

static int64_t cut_part(void *context, team_part part, int rank) {
    enum { MAX_DEPTH = 64 }; /* only outliers at every scale get this deep */
    const ordering *task = context;
    const int32_t first = (int32_t)part.first, count = (int32_t)part.count;
    if (count >= NODES_PER_LOOK && progress_is_abandoned(task->at->work, rank))
        return 0;
    if (count <= LEAF_SIZE) {
        for (int32_t k = 1; k < count; k++)
            task->at->cut[first + k] = k == count / 2 ? count : 1;
        return 0;
    }
    int32_t lower = part.depth < MAX_DEPTH ? split(task->scratch, first, count) : 0;
    if (lower == 0 || lower == count)
        lower = count / 2;
    task->at->cut[first + lower] = count;
    return lower;
}

int order_nodes(level *at, const order_scratch *scratch) {
    if (at->costs.is_sparse) {
        order_breadth_first(at, scratch);
        return 0;
    }
    features_describe(at, scratch->features);
    if (at->work->is_abandoned)
        return 0;
    for (int32_t node = 0; node < at->nodes; node++)
        scratch->order[node] = features_place(at, node);
    const team_part sides[] = {{0, at->sources, 0, 0}, {at->sources, level_points(at, 1), 1, 0}};
    team_divide(at->threads, sides, cut_part, &(ordering){at, scratch});
    if (at->work->is_abandoned)
        return 0;
    for (int32_t node = 0; node < at->nodes; node++)
        at->point[node] = scratch->order[node] - level_side(at, node) * (int32_t)at->costs.n;
    return 1;
}
