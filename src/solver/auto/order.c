/* A point is described by its costs to a few landmarks of the other side, and the points are split
 * in two again and again along the feature that varies most. Under squared distances the features
 * are linear in the coordinates, so this is a k-d tree that needs no coordinates. */
#include "solver/auto/order.h"

#include <math.h>
#include <string.h>

#include "runtime/team.h"

enum { LEAF_SIZE = 4, SAMPLE_SIZE = 24 };

void order_lay_out(order_scratch *scratch, int64_t nodes, arena *from) {
    scratch->features = arena_take(from, nodes, sizeof *scratch->features);
    scratch->order = ARENA_TAKE(from, nodes, int32_t);
    scratch->spare = ARENA_TAKE(from, nodes, int32_t);
}

typedef struct ordering {
    level *at;
    const order_scratch *scratch;
} ordering;

static void describe(const ordering *task, int which) {
    const level *at = task->at;
    int32_t landmarks[ORDER_FEATURES];
    int64_t other_first = level_first(at, !which),
            others = level_first(at, !which + 1) - other_first;
    for (int k = 0; k < ORDER_FEATURES; k++)
        landmarks[k] = at->index[other_first + (k * others + scramble((uint32_t)k + 1) % others) /
                                                   ORDER_FEATURES];
    const double scale = 1 / at->unit, far = fmin(1e9, at->stand_in * scale);
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++) {
        double feature[ORDER_FEATURES], total = 0;
        int32_t point = at->index[node];
        for (int k = 0; k < ORDER_FEATURES; k++) {
            double value = scale * (which == 0 ? cost_entry(&at->costs, point, landmarks[k])
                                               : cost_entry(&at->costs, landmarks[k], point));
            feature[k] = fabs(value) < far ? value : 10;
            total += feature[k];
        }
        /* A constant added to a row or a column changes only its own potential. */
        for (int k = 0; k < ORDER_FEATURES; k++)
            task->scratch->features[node][k] = (float)(feature[k] - total / ORDER_FEATURES);
        task->scratch->order[node] = node;
    }
}

/* The feature that varies most in a sample of the nodes, and its mean there. */
static int widest_feature(const order_scratch *scratch, const int32_t *nodes, int32_t count,
                          float *mean) {
    const float *reference = scratch->features[nodes[0]];
    float total[ORDER_FEATURES] = {0}, squares[ORDER_FEATURES] = {0}, taken = 0;
    int32_t stride = count < 2 * SAMPLE_SIZE ? 1 : (count / SAMPLE_SIZE) | 1;
    for (int32_t at = 0; at < count; at += stride, taken++)
        for (int k = 0; k < ORDER_FEATURES; k++) {
            float offset = scratch->features[nodes[at]][k] - reference[k];
            total[k] += offset;
            squares[k] += offset * offset;
        }
    int widest = 0;
    float most = -1;
    for (int k = 0; k < ORDER_FEATURES; k++) {
        float spread = squares[k] * taken - total[k] * total[k];
        widest = spread > most ? k : widest;
        most = spread > most ? spread : most;
    }
    *mean = reference[widest] + total[widest] / taken;
    return widest;
}

/* Moves the nodes below the mean to the front, and returns their number. */
static int32_t split(const order_scratch *scratch, int32_t first, int32_t count) {
    int32_t *nodes = scratch->order + first, *upper = scratch->spare + first, lower_count = 0;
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

static void arrange(const ordering *task, int32_t first, int32_t count, int depth) {
    enum { MAX_DEPTH = 64 }; /* only outliers at every scale get this deep */
    if (count <= LEAF_SIZE) {
        for (int32_t k = 1; k < count; k++)
            task->at->cut[first + k] = k == count / 2 ? count : 1;
        return;
    }
    int32_t lower = depth < MAX_DEPTH ? split(task->scratch, first, count) : 0;
    if (lower == 0 || lower == count)
        lower = count / 2;
    task->at->cut[first + lower] = count;
    arrange(task, first, lower, depth + 1);
    arrange(task, first + lower, count - lower, depth + 1);
}

static void order_side(void *context, int64_t which, int rank) {
    (void)rank;
    const ordering *task = context;
    int32_t first = level_first(task->at, (int)which), end = level_first(task->at, (int)which + 1);
    describe(task, (int)which);

    arrange(task, first, end - first, 0);
    for (int32_t node = first; node < end; node++)
        task->scratch->spare[node] = task->at->index[task->scratch->order[node]];
}

void order_nodes(level *at, const order_scratch *scratch) {
    ordering task = {at, scratch};
    team_for(at->threads, 2, order_side, &task);
    memcpy(at->index, scratch->spare, (size_t)at->nodes * sizeof *at->index);
}
