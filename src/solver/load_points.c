#include "solver/load_points.h"

#include <string.h>

#include "runtime/error.h"
#include "solver/problem.h"
#include "solver/progress.h"

/* Squares of larger coordinates could overflow, which would forbid pairs silently. */
static const double max_coordinate = 1e149;

/* At length sqrt(1/2), the squared distance is 1 - cos, without that formula's cancellation. */
static void normalise_for_cosine(double *point, int64_t dim) {
    double largest = 0, squares = 0;
    for (int64_t k = 0; k < dim; k++)
        largest = fmax(largest, fabs(point[k]));
    for (int64_t k = 0; k < dim; k++) {
        point[k] /= largest;
        squares += point[k] * point[k];
    }
    for (int64_t k = 0; k < dim; k++)
        point[k] /= sqrt(2 * squares);
}

static int is_at_origin(const ibpuot_problem *problem, int which, int64_t point) {
    for (int64_t k = 0; k < problem->dim; k++)
        if (problem_coordinate(problem, which, point, k) != 0)
            return 0;
    return 1;
}

/* Under the cosine metric, a point of weight 0 at the origin pads a cloud. */
static int is_padding(const ibpuot_problem *problem, int which, int64_t point) {
    const ibpuot_array *weights = which == 0 ? &problem->a : &problem->b;
    return weights->data && element_of(*weights, point) == 0 && is_at_origin(problem, which, point);
}

/* Each side's padding lies on an axis of its own, at a right angle to all else, so it costs 1. */
int64_t points_kept_dim(const ibpuot_problem *problem) {
    for (int s = 0; s < 2 && problem->metric == IBPUOT_METRIC_COSINE && problem->dim > 0; s++)
        for (int64_t point = 0; point < (s == 0 ? problem->n : problem->m); point++)
            if (is_padding(problem, s, point))
                return problem->dim + 2;
    return problem->dim;
}

/* Copies the coordinates too, if `to` is not NULL. */
static ibpuot_code check_point(job *work, int which, int64_t point, double *to) {
    const ibpuot_problem *problem = &work->problem;
    const ibpuot_input input = which == 0 ? IBPUOT_INPUT_X : IBPUOT_INPUT_Y;
    const ibpuot_array given = which == 0 ? problem->x : problem->y;
    for (int64_t k = 0; k < problem->dim; k++) {
        const double coordinate = given.data ? element_of(given, point * given.stride + k)
                                             : problem_coordinate(problem, which, point, k);
        if (!(fabs(coordinate) <= max_coordinate))
            return FAIL_AT(work->error, IBPUOT_ERROR_DATA, input, point, k,
                           "%s[%lld][%lld] is %s; a coordinate must be a number within +-%g",
                           input_names[input], (long long)point, (long long)k,
                           isnan(coordinate) ? "NaN" : "too large", max_coordinate);
        if (!to)
            continue;
        work->change.has_same_cost = work->change.has_same_cost && to[k] == coordinate;
        to[k] = coordinate;
    }
    if (problem->metric == IBPUOT_METRIC_COSINE && is_at_origin(problem, which, point) &&
        !is_padding(problem, which, point))
        return FAIL_AT(
            work->error, IBPUOT_ERROR_DATA, input, point, -1,
            "the point %s[%lld] is at the origin, where the cosine metric has no value; only a "
            "point of weight 0 may lie there",
            input_names[input], (long long)point);
    return IBPUOT_OK;
}

static ibpuot_code load_side(job *work, int which) {
    enum { POINTS_PER_LOOK = 1024 };
    const ibpuot_problem *problem = &work->problem;
    const int64_t dim = work->costs.dim;
    double *to = work->costs.points[which];
    for (int64_t point = 0; point < cost_count(&work->costs, which); point++, to += dim) {
        if ((point + 1) % POINTS_PER_LOOK == 0 && progress_is_abandoned(work, 0))
            break;
        const ibpuot_code code = check_point(work, which, point, to);
        if (code != IBPUOT_OK)
            return code;
        for (int64_t k = problem->dim; k < dim; k++)
            to[k] = k == problem->dim + which && is_padding(problem, which, point);
        if (problem->metric == IBPUOT_METRIC_COSINE)
            normalise_for_cosine(to, dim);
    }
    return IBPUOT_OK;
}

/* Whether the memory still has the last solve's points, to compare with. Under the cosine metric it
 * has them at another length. */
static int has_last_points(job *work) {
    const ibpuot_problem *problem = &work->problem;
    const int64_t shape[] = {problem->n, problem->m, problem->dim, problem->metric};
    job_memory *memory = work->memory;
    const int has_them = work->starts_from_last && memory->kept_radius == problem->radius &&
                         memcmp(memory->kept_points, shape, sizeof shape) == 0;
    memcpy(memory->kept_points, shape, sizeof shape);
    memory->kept_radius = problem->radius;
    return has_them && problem->metric != IBPUOT_METRIC_COSINE;
}

ibpuot_code load_points(job *work) {
    work->change.has_same_cost = has_last_points(work);
    ibpuot_code code = load_side(work, 0);
    if (code == IBPUOT_OK)
        code = load_side(work, 1);
    if (code == IBPUOT_OK && !work->is_abandoned)
        cost_tile_points(&work->costs);
    return code;
}

ibpuot_code load_wide_points(wide_product *product) {
    job *work = product->work;
    ibpuot_code code = IBPUOT_OK;
    if (wide_measure(product))
        return code;
    for (int s = 0; s < 2; s++)
        for (int64_t point = 0; point < cost_count(&work->costs, s) && code == IBPUOT_OK; point++)
            code = check_point(work, s, point, NULL);
    return code;
}
