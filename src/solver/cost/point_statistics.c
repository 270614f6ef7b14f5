#include "solver/cost/point_statistics.h"

#include <string.h>

#include "solver/cost/line.h"
#include "solver/cost/sort.h"
#include "solver/cost/tree.h"
#include "solver/progress.h"
#include "solver/sum.h"

static double mean_offset(const cost *costs, int which, int64_t k, double origin) {
    sum total = {0};
    for (int64_t point = 0; point < cost_count(costs, which); point++)
        sum_add(&total, cost_point(costs, which, point)[k] - origin);
    return sum_value(total) / (double)cost_count(costs, which);
}

/* The two variances and the squared distance of the means. */
static double mean_squared(job *work) {
    const cost *costs = &work->costs;
    sum total = {0};
    for (int64_t k = 0; k < costs->dim && !progress_is_abandoned(work, 0); k++) {
        const double origin = costs->points[0][k];
        const double means[] = {mean_offset(costs, 0, k, origin), mean_offset(costs, 1, k, origin)};
        sum_add(&total, (means[0] - means[1]) * (means[0] - means[1]));
        for (int s = 0; s < 2; s++)
            for (int64_t point = 0, count = cost_count(costs, s); point < count; point++) {
                double offset = (cost_point(costs, s, point)[k] - origin) - means[s];
                sum_add(&total, offset * offset / (double)count);
            }
    }
    return sum_value(total);
}

/* On each axis, a gap between two coordinates counts for the pairs that lie on both sides of it. */
static double mean_cityblock(job *work, double *x) {
    const cost *costs = &work->costs;
    const int64_t n = costs->n, m = costs->m;
    double *y = x + n;
    int32_t *unused =
        memset(y + m + (n > m ? n : m), 0, (size_t)(n > m ? n : m) * 2 * sizeof *unused);
    const line_points spare = {y + m, unused + (n > m ? n : m)};
    sum total = {0};
    for (int64_t k = 0; k < costs->dim && !work->is_abandoned; k++) {
        for (int s = 0; s < 2; s++) {
            for (int64_t point = 0; point < cost_count(costs, s); point++)
                (s ? y : x)[point] = cost_point(costs, s, point)[k];
            sort_points(work, 0, (line_points){s ? y : x, unused}, spare, cost_count(costs, s));
        }
        double last = x[0];
        for (int64_t i = 0, j = 0; i < n || j < m;) {
            double crossing = (double)(i * (m - j) + j * (n - i)) / ((double)n * (double)m);
            double next = j == m || (i < n && x[i] < y[j]) ? x[i++] : y[j++];
            sum_add(&total, crossing * (next - last));
            last = next;
        }
    }
    return sum_value(total);
}

/* Branch and bound. The farthest corner goes through the steps of a distance, which keep an order.
 */
static double farthest_below(const cost *costs, int64_t i, int tier, int64_t group, double most) {
    const point_tree *tree = &costs->trees[1];
    const double *x = cost_point(costs, 0, i);
    const int64_t members = tier < 0 ? TREE_LEAF : TREE_FAN;
    for (int64_t box = group * members; box < (group + 1) * members; box++) {
        if (tier < 0) {
            most = fmax(most, cost_distance(costs, i, tree->point[box]));
            continue;
        }
        if (box * tree_span(tier) >= tree->count)
            break;
        double corner[TREE_MOST_DIM];
        for (int64_t k = 0; k < costs->dim; k++) {
            const box_axis *axis = &tree_box_at(tree, tier, box)->axes[k];
            corner[k] = x[k] - axis->low > axis->high - x[k] ? axis->low : axis->high;
        }
        if (costs->kernels->cost->distance(costs->metric.kind, costs->dim, x, corner) > most)
            most = farthest_below(costs, i, tier - 1, box, most);
    }
    return most;
}

static double largest_distance(job *work) {
    enum { POINTS_PER_LOOK = 64 };
    const cost *costs = &work->costs;
    double most = 0;
    /* With these potentials, the boxes hold all points. */
    memset(work->some_potentials, 0, (size_t)costs->m * sizeof *work->some_potentials);
    tree_fit_roofs(costs, work, work->settings.threads, 1, work->some_potentials);
    for (int64_t i = 0; i < costs->n; i++) {
        if (i % POINTS_PER_LOOK == 0 && progress_is_abandoned(work, 0))
            break;
        most = farthest_below(costs, i, costs->trees[1].tiers - 1, 0, most);
    }
    return most;
}

static int has_all_distances(const cost *costs) {
    return costs->dim > 0 && costs->metric.cutoff == INFINITY;
}

/* A sort costs as much as some hundred pairs for each point. */
static int sorts(const job *work) {
    enum { PAIRS_PER_POINT = 500 };
    const cost *costs = &work->costs;
    return has_all_distances(costs) && work->problem.scale == IBPUOT_SCALE_MEAN &&
           (costs->metric.kind == DISTANCE_CITYBLOCK ||
            (costs->metric.kind == DISTANCE_EUCLIDEAN && costs->dim == 1)) &&
           costs->n * costs->m > PAIRS_PER_POINT * (costs->n + costs->m);
}

int64_t point_statistic_room(const job *work) {
    return sorts(work) ? 3 * (work->costs.n + work->costs.m) : 0;
}

double point_statistic(job *work, double *scratch) {
    const cost *costs = &work->costs;
    if (!has_all_distances(costs))
        return NAN;
    if (work->problem.scale == IBPUOT_SCALE_MAX && costs->index == &line_index) {
        const double *x = costs->sorted[0].position, *y = costs->sorted[1].position;
        return fmax(line_cost(&costs->metric, x[0], y[costs->m - 1]),
                    line_cost(&costs->metric, x[costs->n - 1], y[0]));
    }
    if (work->problem.scale == IBPUOT_SCALE_MAX && costs->index == &tree_index)
        return largest_distance(work);
    if (work->problem.scale == IBPUOT_SCALE_MEAN && costs->metric.kind == DISTANCE_SQUARED)
        return mean_squared(work);
    return sorts(work) ? mean_cityblock(work, scratch) : NAN;
}
