#include "solver/auto/coarse.h"

#include <math.h>
#include <string.h>

/* A side of up to SMALLEST points is not thinned. */
enum { SMALLEST = 24, RATIO = 4, WORTH_THREADS = 1 << 17 };

int coarse_exists(int64_t n, int64_t m) { return n > SMALLEST || m > SMALLEST; }

static int64_t coarse_count(int64_t count) {
    return count <= SMALLEST ? count : count / RATIO > SMALLEST / 2 ? count / RATIO : SMALLEST / 2;
}

/* Zero weights and twins can leave a side with fewer points than it had room for. */
static int64_t coarse_room(int64_t room) {
    return room <= SMALLEST ? room : room / RATIO > SMALLEST ? room / RATIO : SMALLEST;
}

void coarse_lay_out(level *coarse, const cost *finer, arena *from) {
    cost *costs = &coarse->costs;
    *costs =
        (cost){.n = coarse_room(finer->n), .m = coarse_room(finer->m), .kernels = finer->kernels};
    level_lay_out(coarse, costs->n + costs->m, from);
    /* Points stay points unless their matrix is small. */
    if (finer->dim > 0 && costs->n * costs->m > (finer->dim > 8 ? 1 << 22 : 1 << 16)) {
        costs->dim = finer->dim;
        costs->kind = finer->kind;
        cost_lay_out_points(costs, from);
    } else {
        costs->matrix =
            (ibpuot_array){ARENA_TAKE(from, costs->n * costs->m, double), IBPUOT_F64, costs->m};
    }
}

/* Groups start at the largest cuts. This finds the smallest cut that starts one, and how many cuts
 * of just that size do. */
static int32_t smallest_cut(const int32_t *cut, int32_t count, int32_t groups, int32_t *ties,
                            int32_t *histogram) {
    memset(histogram, 0, (size_t)count * sizeof *histogram);
    for (int32_t k = 0; k < count; k++)
        histogram[cut[k] < count ? cut[k] : count - 1]++;
    int32_t size = count - 1;
    for (; histogram[size] < groups; size--)
        groups -= histogram[size];
    *ties = groups;
    return size;
}

static void merge_side(level *coarse, level *fine, int which, int32_t *scratch) {
    int32_t first = level_first(fine, which), count = level_first(fine, which + 1) - first;
    int32_t groups = (int32_t)coarse_count(count), ties, side_first = coarse->nodes;
    fine->cut[first] = INT32_MAX;
    int32_t size = smallest_cut(fine->cut + first, count, groups, &ties, scratch);
    double heaviest = 0;
    for (int32_t node = first; node < first + count; node++) {
        int32_t cut = fine->cut[node] < count ? fine->cut[node] : count - 1;
        if (cut > size || (cut == size && ties-- > 0)) {
            coarse->index[coarse->nodes] = coarse->nodes - side_first;
            coarse->cut[coarse->nodes] = fine->cut[node] / (count / groups);
            coarse->potential[coarse->nodes] = 0;
            coarse->weight[coarse->nodes++] = heaviest = 0;
        }
        int32_t group = fine->group[node] = coarse->nodes - 1;
        coarse->weight[group] += fine->weight[node];
        if (fine->weight[node] > heaviest) {
            heaviest = fine->weight[node];
            coarse->origin[group] = fine->index[node];
        }
    }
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
    const double stand_in = coarse->stand_in, *from[COST_PANEL];
    double *to[COST_PANEL];
    for (int r = 0; r < COST_PANEL; r++) {
        int used = r < height ? r : 0;
        from[r] = panel->row[used];
        to[r] = (double *)coarse->costs.matrix.data + (first + used) * coarse->costs.matrix.stride;
    }
    for (int64_t k = 0, m = coarse->costs.m; k < m; k++)
        for (int r = 0; r < COST_PANEL; r++) {
            double entry = from[r][columns[order[k]]];
            to[r][order[k]] = fabs(entry) < stand_in ? entry : INFINITY;
        }
}

static void copy_matrix(const level *coarse, const level *fine, int32_t *order, const job *work) {
    memset(order, -1, (size_t)fine->costs.m * sizeof *order);
    for (int32_t j = 0; j < coarse->costs.m; j++)
        order[coarse->origin[coarse->sources + j]] = j;
    for (int64_t j = 0, count = 0; j < fine->costs.m; j++) {
        int32_t column = order[count] = order[j];
        count += column >= 0;
    }
    matrix_copy copy = {coarse, order};
    cost_visit_panels(&fine->costs, coarse->origin, coarse->sources, fine->threads,
                      work->row_buffers, copy_panel, &copy);
}

static void copy_points(level *coarse, const cost *finer) {
    size_t bytes = (size_t)finer->dim * sizeof(double);
    for (int32_t node = 0; node < coarse->nodes; node++) {
        int is_source = node < coarse->sources;
        memcpy((is_source ? coarse->costs.x : coarse->costs.y) + coarse->index[node] * finer->dim,
               (is_source ? finer->x : finer->y) + coarse->origin[node] * finer->dim, bytes);
    }
    cost_tile_points(&coarse->costs);
}

void coarse_build(level *coarse, level *fine, int32_t *scratch, const job *work) {
    coarse->nodes = 0;
    merge_side(coarse, fine, 0, scratch);
    coarse->sources = coarse->nodes;
    merge_side(coarse, fine, 1, scratch);
    coarse->costs.n = coarse->sources;
    coarse->costs.m = coarse->nodes - coarse->sources;
    coarse->threads = coarse->costs.n * coarse->costs.m >= WORTH_THREADS ? fine->threads : 1;
    coarse->unit = fine->unit;
    coarse->noise = 0;
    coarse->stand_in = fine->stand_in;
    coarse->ceiling = fine->ceiling;
    memcpy(coarse->rate, fine->rate, sizeof coarse->rate);
    work->kernels->vector->log(coarse->weight, coarse->nodes, coarse->log_weight);
    if (coarse->costs.x)
        copy_points(coarse, &fine->costs);
    else
        copy_matrix(coarse, fine, scratch, work);
}

void coarse_hand_down(const level *coarse, level *fine) {
    /* If the coarse level has dropped nodes, this is a neighbour's potential, which does as a hint.
     */
    for (int32_t node = 0; node < fine->nodes; node++) {
        int s = node >= fine->sources;
        int32_t group = fine->group[node], last = level_first(coarse, s + 1) - 1;
        fine->potential[node] = coarse->potential[group < last ? group : last];
    }
    fine->unit = coarse->unit * 0.5;
    fine->noise = 1e-5 * coarse->unit;
}
