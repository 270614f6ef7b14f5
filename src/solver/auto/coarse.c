#include "solver/auto/coarse.h"

#include <math.h>
#include <string.h>

#include "solver/auto/knob.h"

/* A side of up to SMALLEST points is not thinned. */
enum { SMALLEST = 24, RATIO = 4 };

int coarse_exists(int64_t n, int64_t m) {
    return n > KNOB(SMALL, SMALLEST) || m > KNOB(SMALL, SMALLEST);
}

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

static void copy_row(void *context, int64_t i, const double *row, int rank) {
    (void)rank;
    const level *coarse = context;
    const double stand_in = coarse->stand_in;
    const int32_t *columns = coarse->origin + coarse->sources;
    double *to = (double *)coarse->costs.matrix.data + i * coarse->costs.matrix.stride;
    for (int64_t j = 0, m = coarse->costs.m; j < m; j++)
        to[j] = fabs(row[columns[j]]) < stand_in ? row[columns[j]] : INFINITY;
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
    coarse->threads = coarse->costs.n * coarse->costs.m >= 1 << 15 ? fine->threads : 1;
    coarse->unit = fine->unit;
    coarse->stand_in = fine->stand_in;
    coarse->ceiling = fine->ceiling;
    memcpy(coarse->rate, fine->rate, sizeof coarse->rate);
    work->kernels->vector->log(coarse->weight, coarse->nodes, coarse->log_weight);
    if (coarse->costs.x) {
        copy_points(coarse, &fine->costs);
        return;
    }

    cost_visit_listed_rows(&fine->costs, coarse->origin, coarse->sources, fine->threads,
                           work->row_buffers, copy_row, coarse);
}

void coarse_hand_down(const level *coarse, level *fine) {
    /* If the coarse level has dropped nodes, this is a neighbour's potential, which does as a hint.
     */
    for (int32_t node = 0; node < fine->nodes; node++) {
        int s = node >= fine->sources;
        int32_t group = fine->group[node], last = level_first(coarse, s + 1) - 1;
        fine->potential[node] = coarse->potential[group < last ? group : last];
    }
    fine->unit = coarse->unit;
}
