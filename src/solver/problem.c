#include "solver/problem.h"

#include <math.h>
#include <string.h>

#include "runtime/error.h"
#include "solver/cost/cost.h"

enum { MAX_DIM = 1 << 26 };

const char *const input_names[] = {
    [IBPUOT_INPUT_A] = "a",
    [IBPUOT_INPUT_B] = "b",
    [IBPUOT_INPUT_COST] = "cost",
    [IBPUOT_INPUT_X] = "x",
    [IBPUOT_INPUT_Y] = "y",
    [IBPUOT_INPUT_START_F] = "start_f",
    [IBPUOT_INPUT_START_G] = "start_g",
};

static ibpuot_code copy_problem(const ibpuot_problem *given, ibpuot_problem *copy,
                                ibpuot_error *error) {
    if (!given)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the problem is NULL");
    if (given->size == 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the problem's size field is not set; start from ibpuot_problem_init");
    return given_copy(copy, given, GIVEN_KIND(problem, start_g), error);
}

static ibpuot_code check_array(ibpuot_array *array, ibpuot_input input, int64_t columns,
                               ibpuot_error *error) {
    if (array->stride == 0 || input == IBPUOT_INPUT_A || input == IBPUOT_INPUT_B)
        array->stride = columns;
    if (!array->data)
        return IBPUOT_OK;
    if (array->type != IBPUOT_F64 && array->type != IBPUOT_F32)
        return FAIL_AT(error, IBPUOT_ERROR_ARGUMENT, input, -1, -1, "%s has the unknown type %d",
                       input_names[input], (int)array->type);
    if (array->stride < columns)
        return FAIL_AT(error, IBPUOT_ERROR_ARGUMENT, input, -1, -1,
                       "%s has the stride %lld, below its %lld columns", input_names[input],
                       (long long)array->stride, (long long)columns);
    return IBPUOT_OK;
}

static ibpuot_code check_geometry(ibpuot_problem *problem, ibpuot_error *error) {
    int has_grids = problem->a_width != 0 || problem->b_width != 0;
    int others = (problem->cost.data != NULL) + (problem->sparse_cost.start != NULL) + has_grids;
    /* An array with no entries needs no data. */
    int has_points = problem->x.data || problem->y.data ||
                     (!problem_has_pairs(problem) && others == 0 && problem->dim != 0);
    if (others + has_points > 1 || (others + has_points == 0 && problem_has_pairs(problem)))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "give exactly one of a cost, a sparse cost, points and grids");
    if (has_points &&
        ((!problem->x.data && problem->n > 0) || (!problem->y.data && problem->m > 0)))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "points need both x and y");
    if (has_points && (problem->dim < 1 || problem->dim > MAX_DIM))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "points need from 1 to %d coordinates, not %lld",
                    MAX_DIM, (long long)problem->dim);
    if (has_grids && (problem->a_width < 1 || problem->n % problem->a_width != 0 ||
                      problem->b_width < 1 || problem->m % problem->b_width != 0))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the grids' widths must divide n and m");
    int has_volumes = problem->a_height != 0 || problem->b_height != 0;
    if (has_volumes && (!has_grids || problem->a_height < 1 || problem->b_height < 1 ||
                        problem->n / problem->a_width % problem->a_height != 0 ||
                        problem->m / problem->b_width % problem->b_height != 0))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "both volumes need a width and a height, whose product divides n or m");
    if (!has_points)
        problem->dim = has_volumes ? 3 : has_grids ? 2 : 0;
    if (!ibpuot_metric_name(problem->metric))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "there is no metric %d", (int)problem->metric);
    if (has_grids && problem->metric == IBPUOT_METRIC_COSINE)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the cosine metric does not suit grids: their first pixel is at the origin");
    if ((unsigned)problem->scale > IBPUOT_SCALE_VALUE)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "there is no cost scale %d", (int)problem->scale);
    if (problem->scale == IBPUOT_SCALE_VALUE &&
        !(isnormal(problem->scale_value) && problem->scale_value > 0))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the cost scale must be above 0 and finite, not %g", problem->scale_value);
    if (problem->scale != IBPUOT_SCALE_VALUE && !problem_has_pairs(problem))
        problem->scale = IBPUOT_SCALE_NONE; /* no entries have no statistic */
    return IBPUOT_OK;
}

static ibpuot_code check_radius(const ibpuot_problem *problem, ibpuot_error *error) {
    const double least = 1e-149, most = 1e149; /* so that its square is a double */
    int is_wfr = problem->metric == IBPUOT_METRIC_WFR && problem->dim > 0;
    if (problem->radius == 0)
        return is_wfr ? FAIL(error, IBPUOT_ERROR_ARGUMENT, "the wfr metric needs a radius")
                      : IBPUOT_OK;
    if (problem->dim == 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "a radius needs points or grids, not a cost");
    if (!(problem->radius >= least && (problem->radius <= most || !is_wfr)))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the radius must be from %g to %g, not %g", least,
                    most, problem->radius);
    return IBPUOT_OK;
}

static ibpuot_code check_penalties(ibpuot_problem *problem, ibpuot_error *error) {
    if (!(problem->mass >= 0 && problem->mass < INFINITY))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the mass to move must be above 0 and finite, not %g", problem->mass);
    if (!(problem->reg >= 0 && problem->reg < INFINITY))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "reg must be finite and not negative, not %g",
                    problem->reg);
    if (problem->mass > 0)
        problem->lambda1 = problem->lambda2 = INFINITY;
    if (!(problem->lambda1 > 0) || !(problem->lambda2 > 0))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "lambda must be above 0, not %g",
                    problem->lambda1 > 0 ? problem->lambda2 : problem->lambda1);
    if (!ibpuot_penalty_name(problem->penalty1) || !ibpuot_penalty_name(problem->penalty2))
        return FAIL(
            error, IBPUOT_ERROR_ARGUMENT, "there is no penalty %d",
            (int)(ibpuot_penalty_name(problem->penalty1) ? problem->penalty2 : problem->penalty1));
    return IBPUOT_OK;
}

ibpuot_code problem_check(const ibpuot_problem *given, ibpuot_problem *checked,
                          ibpuot_error *error) {
    ibpuot_code code = copy_problem(given, checked, error);
    if (code != IBPUOT_OK)
        return code;
    int64_t n = checked->n, m = checked->m;
    if (n < 0 || m < 0 || n > MAX_POINTS - m)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the problem is %lld x %lld; each side needs 0 points or more, and both "
                    "together may have %d",
                    (long long)n, (long long)m, MAX_POINTS);
    code = check_penalties(checked, error);
    if (code != IBPUOT_OK)
        return code;
    if (checked->start_f ? !checked->start_g && m > 0 : checked->start_g && n > 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "a warm start needs both start_f and start_g");
    if ((unsigned)checked->a_rounded_to > IBPUOT_BF16 ||
        (unsigned)checked->b_rounded_to > IBPUOT_BF16)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the weights are rounded to an unknown type");
    code = check_geometry(checked, error);
    if (code == IBPUOT_OK)
        code = check_radius(checked, error);
    checked->sparse_cost.value.stride = 0;
    if (code == IBPUOT_OK)
        code = check_array(&checked->sparse_cost.value, IBPUOT_INPUT_COST, 1, error);
    ibpuot_array *arrays[] = {&checked->a, &checked->b, &checked->cost, &checked->x, &checked->y};
    const int64_t columns[] = {1, 1, m, checked->dim, checked->dim};
    for (int k = 0; k < 5 && code == IBPUOT_OK; k++)
        code = check_array(arrays[k], (ibpuot_input)(IBPUOT_INPUT_A + k), columns[k], error);
    return code;
}

double problem_coordinate(const ibpuot_problem *problem, int which, int64_t point, int64_t k) {
    const ibpuot_array *points = which == 0 ? &problem->x : &problem->y;
    if (points->data)
        return element_of(*points, point * points->stride + k);
    int64_t width = which == 0 ? problem->a_width : problem->b_width;
    int64_t height = which == 0 ? problem->a_height : problem->b_height, line = point / width;
    int64_t coordinate = k == problem->dim - 1 ? point % width
                         : height == 0         ? line
                         : k == 0              ? line / height
                                               : line % height;
    return (double)coordinate;
}
