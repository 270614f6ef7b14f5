#include "solver/cost/transform.h"

#include <math.h>

#include "solver/cost/line.h"
#include "solver/cost/walk.h"
#include "solver/progress.h"

typedef struct transform_pass {
    transform asked;
    job *work;
    const cost *costs;
} transform_pass;

static void search_item(void *context, int64_t item, int rank) {
    (void)rank;
    const transform_pass *pass = context;
    const transform asked = pass->asked;
    const int32_t *order = pass->costs->trees[asked.which].point; /* neighbours, or NULL */
    const int64_t end = cost_count(pass->costs, asked.which);
    nearest found[NEAREST_BATCH];
    int count = 0;
    for (int64_t k = item * NEAREST_BATCH; k < (item + 1) * NEAREST_BATCH && k < end; k++) {
        const int32_t point = order ? order[k] : (int32_t)k;
        if (asked.least[point] != -INFINITY)
            nearest_ask(&found[count++], point, 1, asked.least[point]);
    }
    pass->costs->index->search(pass->costs, !asked.which, asked.given, found, count);
    for (const nearest *own = found; own < found + count; own++) {
        asked.least[own->point] = own->limit;
        if (asked.partner && own->count > 0)
            asked.partner[own->point] = own->partner[0];
    }
}

static void lower_source(void *context, int64_t listed, const double *row, int rank) {
    (void)rank;
    const transform_pass *pass = context;
    const transform asked = pass->asked;
    int32_t i = pass->work->row_list[listed];
    double least = pass->costs->kernels->cost->least_difference(row, asked.given, pass->costs->m);
    if (!(least < asked.least[i]))
        return;
    asked.least[i] = least;
    if (asked.partner)
        for (asked.partner[i] = 0; row[asked.partner[i]] - asked.given[asked.partner[i]] != least;)
            asked.partner[i]++;
}

static double *minima_of(const transform_pass *pass, int rank) {
    return pass->work->column_buffers + rank * cost_padded(pass->costs->m);
}

static void lower_targets(void *context, int64_t listed, const double *row, int rank) {
    const transform_pass *pass = context;
    pass->costs->kernels->cost->lower_to_difference(row,
                                                    pass->asked.given[pass->work->row_list[listed]],
                                                    pass->costs->m, minima_of(pass, rank));
}

static void lower_targets_with_partners(void *context, int64_t listed, const double *row,
                                        int rank) {
    (void)rank;
    const transform_pass *pass = context;
    const transform asked = pass->asked;
    const int32_t i = pass->work->row_list[listed];
    const double given = asked.given[i];
    for (int64_t j = 0, m = pass->costs->m; j < m; j++)
        if (row[j] - given < asked.least[j]) {
            asked.least[j] = row[j] - given;
            asked.partner[j] = i;
        }
}

static void transform_columns(transform_pass *pass, row_walk walk) {
    if (pass->asked.partner) {
        walk.threads = 1; /* so that a tie goes to the same row in every run */
        walk_rows(walk, lower_targets_with_partners, pass);
        return;
    }
    for (int64_t k = 0; k < walk.threads * cost_padded(walk.costs->m); k++)
        pass->work->column_buffers[k] = INFINITY;
    walk_rows(walk, lower_targets, pass);
    for (int rank = 0; rank < walk.threads; rank++)
        for (int64_t j = 0; j < walk.costs->m; j++)
            pass->asked.least[j] = fmin(pass->asked.least[j], minima_of(pass, rank)[j]);
}

static void transform_by_rows(transform_pass *pass, int threads) {
    const double *of_row = pass->asked.which == 0 ? pass->asked.least : pass->asked.given;
    row_walk walk = {pass->work, pass->costs, threads, pass->work->row_list, 0};
    for (int32_t i = 0; i < pass->costs->n; i++) {
        pass->work->row_list[walk.count] = i;
        walk.count += of_row[i] != -INFINITY;
    }
    if (pass->asked.which == 0)
        walk_rows(walk, lower_source, pass);
    else
        transform_columns(pass, walk);
}

void cost_transform(job *work, const cost *costs, int threads, transform asked) {
    transform_pass pass = {asked, work, costs};
    const int64_t count = cost_count(costs, asked.which);
    if (!work->is_abandoned && costs->index == &line_index) {
        line_cost_transform(costs, asked);
    } else if (!work->is_abandoned && costs->index) {
        costs->index->aim(costs, work, threads, !asked.which, asked.given);
        progress_for(work, threads, (count + NEAREST_BATCH - 1) / NEAREST_BATCH, search_item,
                     &pass);
    } else if (!work->is_abandoned) {
        transform_by_rows(&pass, threads);
    }
    if (work->is_abandoned)
        for (int64_t point = 0; point < count; point++)
            asked.least[point] = -INFINITY;
}
