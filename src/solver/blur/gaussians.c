#include "solver/blur/gaussians.h"

#include <float.h>

static const double bits = 1.4426950408889634; /* in a unit of the natural logarithm */

int gaussians_suit(const cost *costs) {
    return costs->dim > 0 && costs->metric.kind == DISTANCE_SQUARED &&
           costs->metric.cutoff == INFINITY;
}

void gaussians_lay_out(gaussians *points, const job *work, arena *from) {
    const cost *costs = &work->costs;
    points->work = work;
    points->padded = (costs->m + GAUSSIAN_TILE - 1) / GAUSSIAN_TILE * GAUSSIAN_TILE;
    for (int s = 0; s < 2; s++) {
        points->centre[s] = ARENA_TAKE(from, costs->dim, double);
        points->own_cost[s] = ARENA_TAKE(from, cost_count(costs, s), double);
    }
    points->sources = ARENA_TAKE(from, costs->n * costs->dim, float);
    points->tiles = ARENA_TAKE(from, points->padded * costs->dim, float);
    points->column = ARENA_TAKE(from, points->padded, float);
}

static const side *side_of(const gaussians *points, int which) {
    return which == 0 ? &points->work->sources : &points->work->targets;
}

static void find_centre(gaussians *points, int which) {
    const cost *costs = &points->work->costs;
    const side *cloud = side_of(points, which);
    double *centre = points->centre[which];
    for (int64_t k = 0; k < costs->dim; k++)
        centre[k] = 0;
    for (int64_t point = 0; point < cloud->count; point++) {
        const double share = cloud->weight[point] / cloud->mass;
        for (int64_t k = 0; k < costs->dim; k++)
            centre[k] += share * cost_point(costs, which, point)[k];
    }
}

/* The sources' terms include the squared distance of the centres. */
static void measure_side(gaussians *points, int which) {
    const cost *costs = &points->work->costs;
    const side *cloud = side_of(points, which);
    const double *centre = points->centre[which], *other = points->centre[!which];
    double apart = 0, most = 0, mean = 0;
    for (int64_t k = 0; k < costs->dim; k++)
        apart += (centre[k] - other[k]) * (centre[k] - other[k]);
    for (int64_t point = 0; point < cloud->count; point++) {
        const double *at = cost_point(costs, which, point);
        double square = 0, along = 0;
        for (int64_t k = 0; k < costs->dim; k++) {
            square += (at[k] - centre[k]) * (at[k] - centre[k]);
            along += (at[k] - centre[k]) * (centre[k] - other[k]);
        }
        points->own_cost[which][point] = square + 2 * along + (which == 0 ? apart : 0);
        most = cloud->weight[point] > 0 && square > most ? square : most;
        mean += cloud->weight[point] / cloud->mass * square;
    }
    points->longest[which] = sqrt(most);
    points->typical[which] = sqrt(mean);
}

/* The targets are scaled to within 1, so that no unit of length overflows a float. */
void gaussians_load(gaussians *points) {
    const cost *costs = &points->work->costs;
    for (int s = 0; s < 2; s++)
        find_centre(points, s);
    for (int s = 0; s < 2; s++)
        measure_side(points, s);
    const double shrink = points->longest[1] > 0 ? 1 / points->longest[1] : 0;
    for (int64_t j = 0; j < points->padded; j++) {
        float *place =
            points->tiles + j / GAUSSIAN_TILE * GAUSSIAN_TILE * costs->dim + j % GAUSSIAN_TILE;
        const int counts = j < costs->m && points->work->targets.weight[j] > 0;
        for (int64_t k = 0; k < costs->dim; k++)
            place[k * GAUSSIAN_TILE] =
                counts ? (float)((cost_point(costs, 1, j)[k] - points->centre[1][k]) * shrink) : 0;
    }
    points->tau = 0;
}

/* In an entry that counts, the two terms and the product nearly cancel. So no partial sum is larger
 * than a few times the product's bound, and the range of a float's exponents. */
float_error gaussians_error(const gaussians *points, double tau) {
    const double roundings = (double)points->work->costs.dim + 4, range = 88;
    return (float_error){
        FLT_EPSILON * roundings * (4 * tau * points->longest[0] * points->longest[1] + range) +
            GAUSSIAN_ERROR,
        FLT_EPSILON * (2 * tau * points->typical[0] * points->typical[1] + sqrt(roundings)) +
            GAUSSIAN_ERROR / 2};
}

void gaussians_aim(gaussians *points, double tau, const double *term) {
    const cost *costs = &points->work->costs;
    const double stretch = bits * 2 * tau * points->longest[1], *own = points->own_cost[1];
    for (int64_t i = 0; tau != points->tau && i < costs->n; i++)
        for (int64_t k = 0; k < costs->dim; k++)
            points->sources[i * costs->dim + k] =
                (float)((cost_point(costs, 0, i)[k] - points->centre[0][k]) * stretch);
    points->tau = tau;
    double top = -DBL_MAX;
    for (int64_t j = 0; j < costs->m; j++)
        top = term[j] - tau * own[j] > top ? term[j] - tau * own[j] : top;
    for (int64_t j = 0; j < points->padded; j++)
        points->column[j] =
            j < costs->m ? (float)(bits * (term[j] - tau * own[j] - top)) : -INFINITY;
    points->top = top;
}

static double offset_of(const gaussians *points, int32_t source) {
    return points->top - points->tau * points->own_cost[0][source];
}

/* A short panel repeats its last row. */
void gaussians_fill(const gaussians *points, const gaussian_block *rows) {
    const int64_t dim = points->work->costs.dim, width = rows->columns_at_once;
    gaussian_panel panel = {
        .dim = dim, .stride = rows->stride, .tiles = points->tiles, .column = points->column};
    for (int64_t r = 0; r < rows->count; r++) {
        rows->shift[r] = (float)(bits * (rows->shift[r] + offset_of(points, rows->sources[r])));
        rows->sum[r] = 0;
    }
    for (panel.left = 0; panel.left < points->padded; panel.left += width) {
        panel.right = panel.left + width < points->padded ? panel.left + width : points->padded;
        for (int64_t first = 0; first < rows->count; first += GAUSSIAN_PANEL) {
            for (int r = 0; r < GAUSSIAN_PANEL; r++) {
                const int64_t row = first + r < rows->count ? first + r : rows->count - 1;
                panel.x[r] = points->sources + rows->sources[row] * dim;
                panel.shift[r] = (float)rows->shift[row];
            }
            panel.entries = rows->entries + first * rows->stride;
            points->work->kernels->gaussian->fill(&panel, rows->sum + first);
        }
    }
    for (int64_t r = 0; r < rows->count; r++)
        rows->shift[r] = rows->shift[r] / bits - offset_of(points, rows->sources[r]);
}
