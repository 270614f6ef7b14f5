#include "solver/auto/order/duplicates.h"

#include "solver/cost/walk.h"
#include "solver/sum.h"

void duplicates_lay_out(duplicates *merged, const cost *costs, arena *from) {
    merged->count = 0;
    merged->next[0] = ARENA_TAKE(from, costs->n, int32_t);
    merged->next[1] = ARENA_TAKE(from, costs->m, int32_t);
    merged->candidates = ARENA_TAKE(from, costs->m, int32_t);
    merged->differs = ARENA_TAKE(from, costs->n + costs->m, atomic_char);
}

static int same_values(const ibpuot_array *rows, int64_t one, int64_t other, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        if (element_of(*rows, one * rows->stride + k) !=
            element_of(*rows, other * rows->stride + k))
            return 0;
    return 1;
}

/* Whether a node may be a duplicate of the one before it. For all but a matrix's columns, it then
 * is.
 */
static int may_be_duplicate(const level *at, const order_scratch *ordering, int32_t node) {
    const cost *costs = &at->costs;
    const ibpuot_array described = {ordering->features, IBPUOT_F32, FEATURE_COUNT};
    if (node == at->sources ||
        !same_values(&described, ordering->order[node - 1], ordering->order[node], FEATURE_COUNT))
        return 0;
    const int s = level_side(at, node), is_source = s == 0;
    if (at->spare_cost[node] != at->spare_cost[node - 1])
        return 0;
    /* Unless marginals are in proportion to weights, only equal weights share a potential. */
    if (!at->response[s]->is_log_linear &&
        !(at->weight[node] > 0 && at->weight[node] == at->weight[node - 1]))
        return 0;
    const ibpuot_array points = {costs->points[s], IBPUOT_F64, costs->dim};
    if (points.data)
        return same_values(&points, at->point[node - 1], at->point[node], costs->dim);
    return !is_source ||
           same_values(&costs->matrix, at->point[node - 1], at->point[node], costs->m);
}

typedef struct column_check {
    const duplicates *merged;
    const int32_t *index;
    int32_t count;
} column_check;

static void compare_columns(void *context, int64_t i, const double *row, int rank) {
    (void)i, (void)rank;
    const column_check check = *(const column_check *)context;
    for (int32_t k = 0; k < check.count; k++) {
        int32_t node = check.merged->candidates[k];
        if (row[check.index[node]] != row[check.index[node - 1]])
            atomic_store_explicit(&check.merged->differs[node], 1, memory_order_relaxed);
    }
}

/* Looks at a few rows, then at more and more, since most columns that differ do so early. */
static void check_columns(const duplicates *merged, const level *at) {
    for (int32_t first = 0, rows = 16; first < at->sources;
         first += rows, rows = rows < 1 << 20 ? 4 * rows : rows) {
        column_check check = {merged, at->point, 0};
        for (int32_t node = at->sources; node < at->nodes; node++)
            if (!merged->differs[node])
                merged->candidates[check.count++] = node;
        if (check.count == 0)
            return;
        walk_rows((row_walk){at->work, &at->costs, at->threads, at->point + first,
                             rows < at->sources - first ? rows : at->sources - first},
                  compare_columns, &check);
    }
}

static int32_t count_duplicates(const duplicates *merged, const level *at) {
    int32_t count = 0;
    for (int32_t node = 0; node < at->nodes; node++)
        count += !merged->differs[node];
    return count;
}

void duplicates_merge(duplicates *merged, level *at, const order_scratch *ordering) {
    for (int32_t node = 0; node < at->nodes; node++)
        atomic_init(&merged->differs[node],
                    (char)(node == 0 || !may_be_duplicate(at, ordering, node)));
    if (count_duplicates(merged, at) <= at->policy->duplicate_share * at->nodes)
        return;
    if (at->costs.dim == 0)
        check_columns(merged, at);
    merged->count = count_duplicates(merged, at);
    for (int s = 0; s < 2; s++)
        for (int32_t point = 0; point < cost_count(&at->costs, s); point++)
            merged->next[s][point] = point;
    double heaviest = 0;
    sum total = {0};
    for (int32_t node = 0, keeper = 0; node < at->nodes; node++) {
        double weight = at->weight[node];
        if (merged->differs[node]) {
            keeper = node;
            heaviest = weight;
            total = (sum){weight, 0};
            continue;
        }
        int32_t *next = merged->next[level_side(at, node)];
        next[at->point[node]] = next[at->point[keeper]];
        next[at->point[keeper]] = at->point[node];
        sum_add(&total, weight);
        at->weight[keeper] = sum_value(total);
        at->size[keeper]++;
        at->size[node] = 0;
        if (weight > heaviest) {
            heaviest = weight;
            at->point[keeper] = at->point[node];
        }
    }
    level_compact(at, ordering->upper);
}
