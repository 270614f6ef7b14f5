#include "solver/auto/twins.h"

void twins_lay_out(twins *rings, int64_t points, arena *from) {
    rings->merged = 0;
    rings->next = ARENA_TAKE(from, points, int32_t);
    rings->candidates = ARENA_TAKE(from, points, int32_t);
    rings->differs = ARENA_TAKE(from, points, atomic_char);
}

static int same_values(const ibpuot_array *rows, int64_t one, int64_t other, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        if (array_entry(rows, one * rows->stride + k) !=
            array_entry(rows, other * rows->stride + k))
            return 0;
    return 1;
}

/* Whether a node may be the twin of the one before it. For all but a matrix's columns, it then is.
 */
static int may_be_twin(const level *at, const order_scratch *ordering, int32_t node) {
    const cost *costs = &at->costs;
    const ibpuot_array features = {ordering->features, IBPUOT_F32, ORDER_FEATURES};
    if (node == at->sources ||
        !same_values(&features, ordering->order[node - 1], ordering->order[node], ORDER_FEATURES))
        return 0;
    int is_source = node < at->sources;
    const ibpuot_array points = {is_source ? costs->x : costs->y, IBPUOT_F64, costs->dim};
    if (points.data)
        return same_values(&points, at->index[node - 1], at->index[node], costs->dim);
    return !is_source ||
           same_values(&costs->matrix, at->index[node - 1], at->index[node], costs->m);
}

typedef struct column_check {
    const twins *rings;
    const int32_t *index;
    int32_t count;
} column_check;

static void compare_columns(void *context, int64_t i, const double *row, int rank) {
    (void)i, (void)rank;
    const column_check check = *(const column_check *)context;
    for (int32_t k = 0; k < check.count; k++) {
        int32_t node = check.rings->candidates[k];
        if (row[check.index[node]] != row[check.index[node - 1]])
            atomic_store_explicit(&check.rings->differs[node], 1, memory_order_relaxed);
    }
}

/* Looks at a few rows, then at more and more, since most columns that differ do so early. */
static void check_columns(const twins *rings, const level *at, const job *work) {
    for (int32_t first = 0, rows = 16; first < at->sources;
         first += rows, rows = rows < 1 << 20 ? 4 * rows : rows) {
        column_check check = {rings, at->index, 0};
        for (int32_t node = at->sources; node < at->nodes; node++)
            if (!rings->differs[node])
                rings->candidates[check.count++] = node;
        if (check.count == 0)
            return;
        cost_visit_listed_rows(&at->costs, at->index + first,
                               rows < at->sources - first ? rows : at->sources - first, at->threads,
                               work->row_buffers, compare_columns, &check);
    }
}

static int32_t count_twins(const twins *rings, const level *at) {
    int32_t count = 0;
    for (int32_t node = 0; node < at->nodes; node++)
        count += !rings->differs[node];
    return count;
}

void twins_merge(twins *rings, level *at, const order_scratch *ordering, const job *work) {
    for (int32_t node = 0; node < at->nodes; node++)
        atomic_init(&rings->differs[node], (char)(node == 0 || !may_be_twin(at, ordering, node)));
    /* A few twins do no harm, and are not worth a pass. */
    if (count_twins(rings, at) <= at->nodes / 128)
        return;
    if (!at->costs.x)
        check_columns(rings, at, work);
    rings->merged = count_twins(rings, at);
    for (int32_t point = 0; point < at->costs.n + at->costs.m; point++)
        rings->next[point] = point;
    double heaviest = 0;
    for (int32_t node = 0, keeper = 0; node < at->nodes; node++) {
        double weight = at->weight[node];
        if (rings->differs[node]) {
            keeper = node;
            heaviest = weight;
            continue;
        }
        int32_t first_point = node < at->sources ? 0 : (int32_t)at->costs.n;
        int32_t point = first_point + at->index[node], kept = first_point + at->index[keeper];
        rings->next[point] = rings->next[kept];
        rings->next[kept] = point;
        at->weight[keeper] += weight;
        at->weight[node] = 0;
        if (weight > heaviest) {
            heaviest = weight;
            at->index[keeper] = at->index[node];
        }
    }
    level_compact(at);
}
