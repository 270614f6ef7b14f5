#include "solver/auto/coarsen/coarsen.h"

#include <string.h>

#include "solver/auto/coarsen/groups.h"
#include "solver/cost/choice.h"
#include "solver/cost/walk.h"
#include "solver/progress.h"

/* A side that is thinned keeps at least `fewest` groups. One waits if the level would still be
 * oblong: its potentials decide all, and then pass to the next level unchanged. */
static int64_t group_count(int64_t count, int64_t others, const policy *numbers, int64_t fewest) {
    const int64_t groups = count / (int64_t)numbers->group_size;
    if (count <= (int64_t)numbers->coarsest_points ||
        (double)others > numbers->group_size * numbers->oblong_ratio * (double)count)
        return count;
    return groups > fewest ? groups : fewest;
}

int coarsen_has_room(const cost *finer, const policy *numbers) {
    return !finer->is_sparse &&
           (finer->n > finer->m ? finer->n : finer->m) > (int64_t)numbers->coarsest_points;
}

void coarsen_lay_out(level *coarse, const cost *finer, const job *work, int may_wait, arena *from) {
    const policy *numbers = &work->settings.policy;
    /* Zero weights and duplicates can leave a side with too few points to be thinned. */
    const int64_t fewest = (int64_t)numbers->coarsest_points;
    cost *costs = &coarse->costs;
    *costs = (cost){.n = group_count(finer->n, may_wait ? finer->m : 0, numbers, fewest),
                    .m = group_count(finer->m, may_wait ? finer->n : 0, numbers, fewest),
                    .kernels = finer->kernels};
    level_lay_out(coarse, costs->n + costs->m + SPARE_NODES, from);
    const double matrix_pairs =
        numbers->coarse_matrix_pairs * (double)(finer->is_screened ? 1 : finer->dim);
    if (finer->dim == 0 || (double)(costs->n * costs->m) <= matrix_pairs) {
        costs->matrix =
            (ibpuot_array){ARENA_TAKE(from, costs->n * costs->m, double), IBPUOT_F64, costs->m};
        return;
    }
    costs->dim = finer->dim;
    costs->metric = finer->metric;
    cost_choose_search(costs, &work->settings);
    costs->is_screened &= finer->is_screened; /* the levels share one screen */
    cost_lay_out_points(costs, from);
    if (costs->index)
        costs->index->lay_out(costs, from);
}

static void merge_side(level *coarse, level *fine, int which, const order_scratch *ordering) {
    const int32_t first = level_first(fine, which), count = level_points(fine, which);
    const int64_t wanted = group_count(count, level_points(fine, !which), fine->policy,
                                       (int64_t)fine->policy->coarsest_points / 2),
                  room = cost_count(&coarse->costs, which);
    const int32_t groups = (int32_t)(wanted < room ? wanted : room), side_first = coarse->nodes;
    const int32_t shrinkage = groups < count ? count / groups : 1;
    const uint8_t *starts = groups_choose(fine, (span){first, first + count}, groups, ordering);
    for (int32_t node = first; node < first + count; node++) {
        if (starts[node - first]) {
            coarse->point[coarse->nodes] = coarse->nodes - side_first;
            coarse->cut[coarse->nodes] = fine->cut[node] / shrinkage;
            coarse->members[coarse->nodes].first = node;
            coarse->size[coarse->nodes] = 0;
            coarse->weight[coarse->nodes++] = 0;
        }
        const int32_t group = coarse->nodes - 1;
        coarse->members[group].end = node + 1;
        coarse->weight[group] += fine->weight[node];
        coarse->size[group] += fine->size[node];
    }
}

/* Each group takes over its medoid's point, and its features. */
static void represent_groups(level *coarse, const level *fine, int which,
                             const order_scratch *ordering) {
    for (int32_t group = which == 0 ? 0 : coarse->sources; group < coarse->nodes; group++) {
        const span members = coarse->members[group];
        const int32_t node = groups_medoid(fine, members, ordering);
        coarse->origin[group] = fine->point[node];
        coarse->spare_cost[group] = fine->spare_cost[node];
        ordering->order[group] = ordering->order[node];
    }
}

static void copy_spare(level *coarse, const level *fine, int which) {
    int32_t node = coarse->nodes++, spare = level_end(fine, which);
    coarse->point[node] = coarse->origin[node] = NO_POINT;
    coarse->cut[node] = 0;
    coarse->weight[node] = fine->weight[spare];
    coarse->size[node] = 1;
    coarse->spare_cost[node] = fine->spare_cost[spare];
    coarse->members[node] = (span){spare, spare + 1};
    coarse->pinned = spare == fine->pinned ? node : coarse->pinned;
}

typedef struct matrix_copy {
    const level *coarse;
    const int32_t *order; /* of the coarse columns, by rising place in the finer matrix */
} matrix_copy;

/* Reading the rows of a panel side by side and in order is what keeps memory streaming. */
static void copy_panel(void *context, int64_t first, int height, const cost_panel *panel,
                       int rank) {
    (void)rank;
    const matrix_copy *copy = context;
    const level *coarse = copy->coarse;
    const int32_t *columns = coarse->origin + coarse->sources, *order = copy->order;
    const double big_m = coarse->big_m, *from[COST_PANEL];
    double *to[COST_PANEL];
    for (int r = 0; r < COST_PANEL; r++) {
        int used = r < height ? r : 0;
        from[r] = panel->row[used];
        to[r] = (double *)coarse->costs.matrix.data + (first + used) * coarse->costs.matrix.stride;
    }
    for (int64_t k = 0, m = coarse->costs.m; k < m; k++)
        for (int r = 0; r < COST_PANEL; r++) {
            double entry = from[r][columns[order[k]]];
            to[r][order[k]] = fabs(entry) < big_m ? entry : INFINITY;
        }
}

static void copy_matrix(const level *coarse, const level *fine, int32_t *order) {
    memset(order, -1, (size_t)fine->costs.m * sizeof *order);
    for (int32_t j = 0; j < coarse->costs.m; j++)
        order[coarse->origin[coarse->sources + j]] = j;
    for (int64_t j = 0, count = 0; j < fine->costs.m; j++) {
        int32_t column = order[count] = order[j];
        count += column >= 0;
    }
    matrix_copy copy = {coarse, order};
    walk_panels(
        (row_walk){fine->work, &fine->costs, fine->threads, coarse->origin, coarse->costs.n},
        copy_panel, &copy);
}

static void copy_points(level *coarse, const cost *finer) {
    cost *costs = &coarse->costs;
    for (int s = 0; s < 2; s++)
        for (int32_t node = level_first(coarse, s); node < level_end(coarse, s); node++)
            memcpy(costs->points[s] + coarse->point[node] * costs->dim,
                   cost_point(finer, s, coarse->origin[node]), (size_t)costs->dim * sizeof(double));
    cost_tile_points(costs);
    if (costs->index)
        costs->index->build(costs, coarse->work, coarse->threads);
}

/* All but the nodes and the cost. */
static void inherit(level *coarse, const level *fine) {
    coarse->work = fine->work;
    coarse->policy = fine->policy;
    coarse->is_finest = 0;
    for (int s = 0; s < 2; s++) {
        coarse->has_spare[s] = fine->has_spare[s];
        coarse->response[s] = fine->response[s];
        coarse->lambda[s] = fine->lambda[s];
        coarse->elasticity[s] = fine->elasticity[s];
    }
    coarse->mass = fine->mass;
    coarse->width = fine->width;
    coarse->unit = fine->unit;
    coarse->least_unit = 0;
    coarse->big_m = fine->big_m;
    coarse->cost_cap = fine->cost_cap;
}

static void build(level *coarse, level *fine, const order_scratch *ordering) {
    int32_t *scratch = ordering->upper;
    inherit(coarse, fine);
    coarse->nodes = 0;
    coarse->pinned = NO_NODE;
    for (int s = 0; s < 2; s++) {
        coarse->sources = coarse->nodes;
        merge_side(coarse, fine, s, ordering);
        represent_groups(coarse, fine, s, ordering);
        if (fine->has_spare[s])
            copy_spare(coarse, fine, s);
    }
    coarse->costs.n = level_points(coarse, 0);
    coarse->costs.m = level_points(coarse, 1);
    /* The threads need not be started for it, so they repay a much smaller level. */
    coarse->threads =
        coarse->costs.n * coarse->costs.m >= fine->work->settings.parallel_entries / 16
            ? fine->threads
            : 1;
    for (int32_t group = 0; group < coarse->nodes; group++) {
        const span members = coarse->members[group];
        coarse->points[group] = fine->is_finest ? members
                                                : (span){fine->points[members.first].first,
                                                         fine->points[members.end - 1].end};
        coarse->potential[group] = coarse->spread[group] = coarse->is_tied[group] = 0;
    }
    fine->work->kernels->vector->log(coarse->weight, coarse->nodes, coarse->log_weight);
    if (coarse->costs.dim > 0)
        copy_points(coarse, &fine->costs);
    else
        copy_matrix(coarse, fine, scratch);
}

level *coarsen_all(level *finest, const order_scratch *ordering) {
    job *work = finest->work;
    progress_set_phase(work, "coarsen");
    for (int32_t node = 0; node < finest->nodes; node++)
        ordering->order[node] = features_place(finest, node);
    level *at = finest;
    for (; level_has_coarser(at) && !progress_is_abandoned(work, 0); at++)
        build(at + 1, at, ordering);
    work->levels = (int)(at - finest) + 1;
    return at;
}
