#include "solver/cost/walk.h"

#include "solver/progress.h"

/* Enough work to hide the handing out of an item, or a look at the clock. */
enum { ENTRIES_PER_ITEM = 1 << 15 };

typedef struct panel_visit {
    row_walk walk;
    int64_t rows_per_item;
    panel_visitor visit;
    void *context;
} panel_visit;

static int panel_height(int64_t first, int64_t end) {
    return end - first < COST_PANEL ? (int)(end - first) : COST_PANEL;
}

static void visit_item(void *context, int64_t item, int rank) {
    const panel_visit *each = context;
    const row_walk walk = each->walk;
    double *buffer = job_row_buffer(walk.work, rank);
    int is_long = walk.costs->m * (1 + walk.costs->dim) > ENTRIES_PER_ITEM;
    int64_t first = item * each->rows_per_item;
    int64_t end =
        first + each->rows_per_item < walk.count ? first + each->rows_per_item : walk.count;
    for (; first < end && !(is_long && progress_is_abandoned(walk.work, rank));
         first += COST_PANEL) {
        int height = panel_height(first, end);
        cost_panel panel = walk.rows ? cost_rows(walk.costs, walk.rows + first, height, buffer)
                                     : cost_row_range(walk.costs, first, height, buffer);
        each->visit(each->context, first, height, &panel, rank);
    }
}

void walk_panels(row_walk walk, panel_visitor visit, void *context) {
    enum { ROW_STEP = 12 * COST_PANEL }; /* so that no cache line of results is shared */
    int64_t rows_per_item = (ENTRIES_PER_ITEM / walk.costs->m / ROW_STEP + 1) * ROW_STEP;
    panel_visit each = {walk, rows_per_item, visit, context};
    progress_for(walk.work, walk.threads, (walk.count + rows_per_item - 1) / rows_per_item,
                 visit_item, &each);
}

typedef struct row_visit {
    row_visitor visit;
    void *context;
} row_visit;

static void visit_each_row(void *context, int64_t first, int height, const cost_panel *panel,
                           int rank) {
    const row_visit *each = context;
    for (int r = 0; r < height; r++)
        each->visit(each->context, first + r, panel->row[r], rank);
}

void walk_rows(row_walk walk, row_visitor visit, void *context) {
    row_visit each = {visit, context};
    walk_panels(walk, visit_each_row, &each);
}

typedef struct values_visit {
    int64_t count;
    values_visitor visit;
    void *context;
} values_visit;

static void visit_whole_row(void *context, int64_t i, const double *row, int rank) {
    const values_visit *each = context;
    each->visit(each->context, i, row, each->count, rank);
}

void walk_values(job *work, values_visitor visit, void *context) {
    enum { ROWS_PER_LOOK = 1024 };
    values_visit each = {work->costs.m, visit, context};
    if (!work->costs.is_sparse) {
        walk_rows(walk_of(work), visit_whole_row, &each);
        return;
    }
    const sparse_lists *rows = &work->costs.lists[0];
    for (int64_t i = 0; i < work->costs.n; i++) {
        if (i % ROWS_PER_LOOK == 0 && progress_is_abandoned(work, 0))
            return;
        visit(context, i, rows->cost + rows->start[i], rows->start[i + 1] - rows->start[i], 0);
    }
}

typedef struct cache_fill {
    job *work;
    double *matrix;
} cache_fill;

/* Each thread takes one stretch of rows, so that no two wait for the same page fault. */
static void fill_share(void *context, int rank, int size) {
    const cache_fill *fill = context;
    const cost *costs = &fill->work->costs;
    int64_t end = costs->n * (rank + 1) / size;
    for (int64_t first = costs->n * rank / size;
         first < end && !progress_is_abandoned(fill->work, rank); first += COST_PANEL)
        cost_row_range(costs, first, panel_height(first, end),
                       fill->matrix + first * cost_padded(costs->m));
}

void walk_into_cache(job *work, double *matrix) {
    cache_fill fill = {work, matrix};
    team_run(work->settings.threads, fill_share, &fill);
    if (!work->is_abandoned)
        work->costs.matrix = (ibpuot_array){matrix, IBPUOT_F64, cost_padded(work->costs.m)};
}
