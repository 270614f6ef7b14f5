/* A point is described by its costs to a few landmarks of the other side, and the points are split
 * in two again and again along the feature that varies most. Under squared distances the features
 * are linear in the coordinates, so this is a k-d tree that needs no coordinates. */
#include "solver/auto/order/order.h"

#include <math.h>
#include <string.h>

#include "solver/progress.h"
#include "solver/sample.h"

enum { LEAF_SIZE = 4, SAMPLE_SIZE = 24, NODES_PER_LOOK = 2048 };

void order_lay_out(order_scratch *scratch, int64_t nodes, arena *from) {
    scratch->features = arena_take(from, nodes, sizeof *scratch->features);
    scratch->is_waiting = ARENA_TAKE(from, nodes, uint8_t);
    scratch->order = ARENA_TAKE(from, nodes, int32_t);
    scratch->points = scratch->upper = ARENA_TAKE(from, nodes, int32_t);
}

typedef struct ordering {
    level *at;
    const order_scratch *scratch;
} ordering;

/* A radius would make most distances to a landmark infinite. */
static double landmark_cost(const cost *costs, int32_t i, int32_t j) {
    return costs->dim > 0 && costs->metric.cutoff < INFINITY
               ? cost_distance(costs, i, j) * metric_least_ratio(&costs->metric)
               : cost_entry(costs, i, j);
}

static void describe(const ordering *task, int which, int rank) {
    const double most_units = 1e9, forbidden_units = 10; /* floats must keep some digits */
    const level *at = task->at;
    int32_t landmarks[ORDER_FEATURES];
    int64_t other_first = level_first(at, !which),
            others = level_first(at, !which + 1) - other_first;
    for (int k = 0; k < ORDER_FEATURES; k++)
        landmarks[k] = at->point[other_first + (k * others + scramble((uint32_t)k + 1) % others) /
                                                   ORDER_FEATURES];
    const double scale = 1 / at->unit, far = fmin(most_units, at->big_m * scale);
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++) {
        if (node % NODES_PER_LOOK == 0 && progress_is_abandoned(at->work, rank))
            return;
        double feature[ORDER_FEATURES], total = 0;
        int32_t point = at->point[node];
        for (int k = 0; k < ORDER_FEATURES; k++) {
            double value = scale * (which == 0 ? landmark_cost(&at->costs, point, landmarks[k])
                                               : landmark_cost(&at->costs, landmarks[k], point));
            feature[k] = fabs(value) < far ? value : forbidden_units;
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

static void arrange(const ordering *task, int32_t first, int32_t count, int depth, int rank) {
    enum { MAX_DEPTH = 64 }; /* only outliers at every scale get this deep */
    if (count >= NODES_PER_LOOK && progress_is_abandoned(task->at->work, rank))
        return;
    if (count <= LEAF_SIZE) {
        for (int32_t k = 1; k < count; k++)
            task->at->cut[first + k] = k == count / 2 ? count : 1;
        return;
    }
    int32_t lower = depth < MAX_DEPTH ? split(task->scratch, first, count) : 0;
    if (lower == 0 || lower == count)
        lower = count / 2;
    task->at->cut[first + lower] = count;
    arrange(task, first, lower, depth + 1, rank);
    arrange(task, first + lower, count - lower, depth + 1, rank);
}

static void order_side(void *context, int64_t which, int rank) {
    const ordering *task = context;
    int32_t first = level_first(task->at, (int)which), end = level_first(task->at, (int)which + 1);
    describe(task, (int)which, rank);
    if (task->at->work->is_abandoned)
        return;
    arrange(task, first, end - first, 0, rank);
    for (int32_t node = first; node < end; node++)
        task->scratch->points[node] = task->at->point[task->scratch->order[node]];
}

int order_nodes(level *at, const order_scratch *scratch) {
    if (at->costs.is_sparse) {
        order_breadth_first(at, scratch);
        return 0;
    }
    ordering task = {at, scratch};
    progress_for(at->work, at->threads, 2, order_side, &task);
    if (at->work->is_abandoned)
        return 0;
    memcpy(at->point, scratch->points, (size_t)at->nodes * sizeof *at->point);
    return 1;
}
