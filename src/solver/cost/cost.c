#include "solver/cost/cost.h"

#include "runtime/error.h"

/* The kernel always makes a whole panel, so a short one repeats its last row. */
static void compute_rows(const cost *costs, const int32_t *rows, int count, double *to) {
    const double *sources[COST_PANEL];
    double *results[COST_PANEL];
    for (int r = 0; r < COST_PANEL; r++) {
        int used = r < count ? r : count - 1;
        sources[r] = cost_point(costs, 0, rows[used]);
        results[r] = to + used * cost_padded(costs->m);
    }
    costs->kernels->cost->distances(costs->metric.kind, costs->dim, sources, costs->tiles,
                                    cost_padded(costs->m) / COST_TILE, results);
    const metric rule = costs->metric;
    for (int r = 0; r < count && rule.cutoff < INFINITY; r++)
        for (int64_t j = 0; j < costs->m; j++)
            results[r][j] = metric_cost(&rule, results[r][j]);
}

static void scatter_row(const cost *costs, int64_t i, double *row) {
    const sparse_lists *rows = &costs->lists[0];
    for (int64_t j = 0; j < costs->m; j++)
        row[j] = INFINITY;
    for (int64_t k = rows->start[i]; k < rows->start[i + 1]; k++)
        row[rows->partner[k]] = rows->cost[k];
}

double cost_sparse_entry(const cost *costs, int64_t i, int64_t j) {
    const sparse_lists *rows = &costs->lists[0];
    for (int64_t first = rows->start[i], end = rows->start[i + 1]; first < end;) {
        int64_t middle = first + (end - first) / 2;
        if (rows->partner[middle] == j)
            return rows->cost[middle];
        if (rows->partner[middle] < j)
            first = middle + 1;
        else
            end = middle;
    }
    return INFINITY;
}

cost_panel cost_rows(const cost *costs, const int32_t *rows, int count, double *buffer) {
    const ibpuot_array *matrix = &costs->matrix;
    cost_panel panel = {{0}};
    if (!matrix->data && !costs->is_sparse && count > 0)
        compute_rows(costs, rows, count, buffer);
    for (int r = 0; r < count; r++) {
        if (matrix->data && matrix->type == IBPUOT_F64) {
            panel.row[r] = (const double *)matrix->data + rows[r] * matrix->stride;
            continue;
        }
        double *row = buffer + r * cost_padded(costs->m);
        if (matrix->data)
            costs->kernels->cost->widen((const float *)matrix->data + rows[r] * matrix->stride,
                                        costs->m, row);
        else if (costs->is_sparse)
            scatter_row(costs, rows[r], row);
        panel.row[r] = row;
    }
    return panel;
}

cost_panel cost_row_range(const cost *costs, int64_t first, int count, double *buffer) {
    int32_t rows[COST_PANEL];
    for (int r = 0; r < COST_PANEL; r++)
        rows[r] = (int32_t)(first + r);
    return cost_rows(costs, rows, count, buffer);
}

void cost_lay_out_points(cost *costs, arena *from) {
    costs->points[0] = ARENA_TAKE(from, costs->n * costs->dim, double);
    costs->points[1] = ARENA_TAKE(from, costs->m * costs->dim, double);
    costs->tiles = ARENA_TAKE(from, cost_padded(costs->m) * costs->dim, double);
}

void cost_tile_points(cost *costs) {
    for (int64_t j = 0; j < cost_padded(costs->m); j++) {
        double *place = costs->tiles + j / COST_TILE * COST_TILE * costs->dim + j % COST_TILE;
        for (int64_t k = 0; k < costs->dim; k++)
            place[k * COST_TILE] = j < costs->m ? cost_point(costs, 1, j)[k] : 0;
    }
}

ibpuot_code cost_refuse_entry(ibpuot_error *error, int64_t i, int64_t j, double entry) {
    return FAIL_AT(error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_COST, i, j,
                   "cost[%lld][%lld] is %s; a cost must be a number, or inf to forbid the pair",
                   (long long)i, (long long)j, isnan(entry) ? "NaN" : "-inf");
}
