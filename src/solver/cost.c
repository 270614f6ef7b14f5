#include "solver/cost.h"

#include "runtime/team.h"

/* The kernel always makes a whole panel, so a short one repeats its last row. */
static void compute_rows(const cost *costs, const int32_t *rows, int count, double *to) {
    const double *sources[COST_PANEL];
    double *results[COST_PANEL];
    for (int r = 0; r < COST_PANEL; r++) {
        int used = r < count ? r : count - 1;
        sources[r] = costs->x + rows[used] * costs->dim;
        results[r] = to + used * cost_padded(costs->m);
    }
    costs->kernels->distances(costs->kind, costs->dim, sources, costs->tiles,
                              cost_padded(costs->m) / COST_TILE, results);
}

cost_panel cost_rows(const cost *costs, const int32_t *rows, int count, double *buffer) {
    const ibpuot_array *matrix = &costs->matrix;
    cost_panel panel = {{0}};
    if (!matrix->data && count > 0)
        compute_rows(costs, rows, count, buffer);
    for (int r = 0; r < count; r++) {
        if (matrix->data && matrix->type == IBPUOT_F64) {
            panel.row[r] = (const double *)matrix->data + rows[r] * matrix->stride;
            continue;
        }
        double *row = buffer + r * cost_padded(costs->m);
        if (matrix->data)
            costs->kernels->widen((const float *)matrix->data + rows[r] * matrix->stride, costs->m,
                                  row);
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
    costs->x = ARENA_TAKE(from, costs->n * costs->dim, double);
    costs->y = ARENA_TAKE(from, costs->m * costs->dim, double);
    costs->tiles = ARENA_TAKE(from, cost_padded(costs->m) * costs->dim, double);
}

void cost_tile_points(cost *costs) {
    for (int64_t j = 0; j < cost_padded(costs->m); j++) {
        double *place = costs->tiles + j / COST_TILE * COST_TILE * costs->dim + j % COST_TILE;
        for (int64_t k = 0; k < costs->dim; k++)
            place[k * COST_TILE] = j < costs->m ? costs->y[j * costs->dim + k] : 0;
    }
}

typedef struct row_walk {
    const cost *costs;
    const int32_t *rows; /* NULL for all */
    int64_t count, rows_per_item;
    double *buffers;
    cost_panel_visitor visit;
    void *context;
} row_walk;

static int panel_height(int64_t first, int64_t end) {
    return end - first < COST_PANEL ? (int)(end - first) : COST_PANEL;
}

static void visit_item(void *context, int64_t item, int rank) {
    const row_walk *walk = context;
    double *buffer = walk->buffers + rank * cost_buffer_length(walk->costs->m);
    int64_t first = item * walk->rows_per_item;
    int64_t end =
        first + walk->rows_per_item < walk->count ? first + walk->rows_per_item : walk->count;
    for (; first < end; first += COST_PANEL) {
        int height = panel_height(first, end);
        cost_panel panel = walk->rows ? cost_rows(walk->costs, walk->rows + first, height, buffer)
                                      : cost_row_range(walk->costs, first, height, buffer);
        walk->visit(walk->context, first, height, &panel, rank);
    }
}

void cost_visit_panels(const cost *costs, const int32_t *rows, int64_t count, int threads,
                       double *buffers, cost_panel_visitor visit, void *context) {
    /* Enough work in an item to hide its handing out, and no cache line of results shared. */
    enum { ENTRIES_PER_ITEM = 1 << 15, ROW_STEP = 12 * COST_PANEL };
    int64_t rows_per_item = (ENTRIES_PER_ITEM / costs->m / ROW_STEP + 1) * ROW_STEP;
    row_walk walk = {costs, rows, count, rows_per_item, buffers, visit, context};
    team_for(threads, (count + rows_per_item - 1) / rows_per_item, visit_item, &walk);
}

typedef struct row_visit {
    cost_row_visitor visit;
    void *context;
} row_visit;

static void visit_each_row(void *context, int64_t first, int height, const cost_panel *panel,
                           int rank) {
    const row_visit *each = context;
    for (int r = 0; r < height; r++)
        each->visit(each->context, first + r, panel->row[r], rank);
}

void cost_visit_listed_rows(const cost *costs, const int32_t *rows, int64_t count, int threads,
                            double *buffers, cost_row_visitor visit, void *context) {
    row_visit each = {visit, context};
    cost_visit_panels(costs, rows, count, threads, buffers, visit_each_row, &each);
}

void cost_visit_rows(const cost *costs, int threads, double *buffers, cost_row_visitor visit,
                     void *context) {
    cost_visit_listed_rows(costs, NULL, costs->n, threads, buffers, visit, context);
}

typedef struct cache_fill {
    const cost *costs;
    double *matrix;
} cache_fill;

/* Each thread takes one stretch of rows, so that no two wait for the same page fault. */
static void fill_share(void *context, int rank, int size) {
    const cache_fill *fill = context;
    const cost *costs = fill->costs;
    int64_t end = costs->n * (rank + 1) / size;
    for (int64_t first = costs->n * rank / size; first < end; first += COST_PANEL)
        cost_row_range(costs, first, panel_height(first, end),
                       fill->matrix + first * cost_padded(costs->m));
}

void cost_cache(cost *costs, double *matrix, int threads) {
    cache_fill fill = {costs, matrix};
    team_run(threads, fill_share, &fill);
    costs->matrix = (ibpuot_array){matrix, IBPUOT_F64, cost_padded(costs->m)};
}
