#include "solver/problem.h"

#include <math.h>
#include <string.h>

#include "runtime/error.h"
#include "solver/sum.h"

/* The struct's size in the first release; later ones may only be larger. */
#define FIRST_PROBLEM_SIZE (offsetof(ibpuot_problem, start_g) + sizeof(const double *))

enum { MAX_POINTS = 1 << 26, MAX_DIM = 1 << 26 };

/* Squares of larger coordinates could overflow, which would forbid pairs silently. */
static const double max_coordinate = 1e149;

static const char *const input_names[] = {
    [IBPUOT_INPUT_A] = "a",
    [IBPUOT_INPUT_B] = "b",
    [IBPUOT_INPUT_COST] = "cost",
    [IBPUOT_INPUT_X] = "x",
    [IBPUOT_INPUT_Y] = "y",
    [IBPUOT_INPUT_START_F] = "start_f",
    [IBPUOT_INPUT_START_G] = "start_g",
};

int copy_known_fields(void *copy, size_t known_size, const void *given, size_t given_size) {
    for (size_t k = known_size; k < given_size; k++)
        if (((const char *)given)[k] != 0)
            return 0;
    memset(copy, 0, known_size);
    memcpy(copy, given, given_size < known_size ? given_size : known_size);
    return 1;
}

static ibpuot_code copy_problem(const ibpuot_problem *given, ibpuot_problem *copy,
                                ibpuot_error *error) {
    if (!given)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the problem is NULL");
    if (given->size < FIRST_PROBLEM_SIZE || given->size > MAX_STRUCT_SIZE)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the problem's size field is not set; start from ibpuot_problem_init");
    if (!copy_known_fields(copy, sizeof *copy, given, given->size))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the problem uses fields of a later release than this library's");
    return IBPUOT_OK;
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
    int has_points = problem->x.data || problem->y.data;
    int has_grids = problem->a_width != 0 || problem->b_width != 0;
    if ((problem->cost.data != NULL) + has_points + has_grids != 1)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "give exactly one of a cost, points and grids");
    if (has_points && (!problem->x.data || !problem->y.data))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "points need both x and y");
    if (has_points && (problem->dim < 1 || problem->dim > MAX_DIM))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "points need from 1 to %d coordinates, not %lld",
                    MAX_DIM, (long long)problem->dim);
    if (has_grids && (problem->a_width < 1 || problem->n % problem->a_width != 0 ||
                      problem->b_width < 1 || problem->m % problem->b_width != 0))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the grids' widths must divide n and m");
    if (!has_points)
        problem->dim = has_grids ? 2 : 0;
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
    return IBPUOT_OK;
}

ibpuot_code problem_check(const ibpuot_problem *given, ibpuot_problem *checked,
                          ibpuot_error *error) {
    ibpuot_code code = copy_problem(given, checked, error);
    if (code != IBPUOT_OK)
        return code;
    int64_t n = checked->n, m = checked->m;
    if (n < 1 || m < 1 || n > MAX_POINTS - m)
        return FAIL(
            error, IBPUOT_ERROR_ARGUMENT,
            "the problem is %lld x %lld; each side needs a point, and both together may have %d",
            (long long)n, (long long)m, MAX_POINTS);
    if (!(checked->lambda1 > 0) || !(checked->lambda2 > 0))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "lambda must be above 0, not %g",
                    checked->lambda1 > 0 ? checked->lambda2 : checked->lambda1);
    if (!checked->start_f != !checked->start_g)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "a warm start needs both start_f and start_g");
    code = check_geometry(checked, error);
    ibpuot_array *arrays[] = {&checked->a, &checked->b, &checked->cost, &checked->x, &checked->y};
    const int64_t columns[] = {1, 1, m, checked->dim, checked->dim};
    for (int k = 0; k < 5 && code == IBPUOT_OK; k++)
        code = check_array(arrays[k], (ibpuot_input)(IBPUOT_INPUT_A + k), columns[k], error);
    return code;
}

static ibpuot_code load_weights(side *points, const ibpuot_array *given, ibpuot_input input,
                                ibpuot_error *error) {
    sum mass = {0};
    for (int64_t k = 0; k < points->count; k++) {
        double weight = given->data ? array_entry(given, k) : 1 / (double)points->count;
        if (!(weight >= 0 && weight < INFINITY))
            return FAIL_AT(error, IBPUOT_ERROR_DATA, input, k, -1, "the weight %s[%lld] is %s",
                           input_names[input], (long long)k,
                           isnan(weight) ? "NaN"
                           : weight < 0  ? "negative"
                                         : "infinite");
        points->weight[k] = weight;
        sum_add(&mass, weight);
    }
    points->mass = sum_value(mass);
    if (isinf(points->mass))
        return FAIL_AT(error, IBPUOT_ERROR_DATA, input, -1, -1,
                       "the sum of the weights %s is too large for a double", input_names[input]);
    return IBPUOT_OK;
}

static ibpuot_code load_start(side *points, const double *given, ibpuot_input input,
                              ibpuot_error *error) {
    if (!given)
        points->start = NULL;
    for (int64_t k = 0; given && k < points->count; k++) {
        if (isnan(given[k]))
            return FAIL_AT(error, IBPUOT_ERROR_DATA, input, k, -1, "%s[%lld] is NaN",
                           input_names[input], (long long)k);
        points->start[k] = given[k];
    }
    return IBPUOT_OK;
}

double problem_coordinate(const ibpuot_array *points, int64_t width, int64_t point, int64_t k) {
    if (points->data)
        return array_entry(points, point * points->stride + k);
    int64_t pixel_coordinate = k == 0 ? point / width : point % width;
    return (double)pixel_coordinate;
}

/* At length sqrt(1/2), the squared distance is 1 - cos, without that formula's cancellation. */
static int normalise_for_cosine(double *point, int64_t dim) {
    double largest = 0, squares = 0;
    for (int64_t k = 0; k < dim; k++)
        largest = fmax(largest, fabs(point[k]));
    if (largest == 0)
        return 0;
    for (int64_t k = 0; k < dim; k++) {
        point[k] /= largest;
        squares += point[k] * point[k];
    }
    for (int64_t k = 0; k < dim; k++)
        point[k] /= sqrt(2 * squares);
    return 1;
}

static ibpuot_code load_points(const job *work, ibpuot_input input, double *to) {
    const ibpuot_problem *problem = &work->problem;
    int is_x = input == IBPUOT_INPUT_X;
    for (int64_t point = 0; point < (is_x ? problem->n : problem->m); point++, to += problem->dim) {
        for (int64_t k = 0; k < problem->dim; k++) {
            to[k] = is_x ? problem_coordinate(&problem->x, problem->a_width, point, k)
                         : problem_coordinate(&problem->y, problem->b_width, point, k);
            if (!(fabs(to[k]) <= max_coordinate))
                return FAIL_AT(work->error, IBPUOT_ERROR_DATA, input, point, k,
                               "%s[%lld][%lld] is %s; a coordinate must be a number within +-%g",
                               input_names[input], (long long)point, (long long)k,
                               isnan(to[k]) ? "NaN" : "too large", max_coordinate);
        }
        if (problem->metric == IBPUOT_METRIC_COSINE && !normalise_for_cosine(to, problem->dim))
            return FAIL_AT(
                work->error, IBPUOT_ERROR_DATA, input, point, -1,
                "the point %s[%lld] is at the origin, where the cosine metric has no value",
                input_names[input], (long long)point);
    }
    return IBPUOT_OK;
}

static ibpuot_code check_fixed_masses(job *work) {
    side *sources = &work->sources, *targets = &work->targets;
    if (isinf(sources->lambda) && isinf(targets->lambda)) {
        if (fabs(sources->mass - targets->mass) > 0.5 * MARGINAL_TOLERANCE * sources->mass)
            return FAIL(work->error, IBPUOT_ERROR_INFEASIBLE,
                        "infeasible: both marginals are fixed, but a sums to %.15g and b to %.15g",
                        sources->mass, targets->mass);
        /* Masses that differ by rounding alone are meant to be equal. */
        for (int64_t j = 0; targets->mass != sources->mass && j < targets->count; j++)
            targets->weight[j] *= sources->mass / targets->mass;
        work->is_rescaled = fabs(sources->mass - targets->mass) > 0x1p-51 * sources->mass;
        targets->mass = sources->mass;
    }
    if ((isinf(sources->lambda) && sources->mass > 0 && targets->mass == 0) ||
        (isinf(targets->lambda) && targets->mass > 0 && sources->mass == 0))
        return FAIL(work->error, IBPUOT_ERROR_INFEASIBLE,
                    "infeasible: one marginal is fixed, but all weights of the other are 0");
    return IBPUOT_OK;
}

static void lay_out_inputs(job *work, arena *from) {
    side *sides[] = {&work->sources, &work->targets};
    for (int s = 0; s < 2; s++) {
        sides[s]->weight = ARENA_TAKE(from, sides[s]->count, double);
        sides[s]->start = ARENA_TAKE(from, sides[s]->count, double);
    }
    if (!work->costs.matrix.data)
        cost_lay_out_points(&work->costs, from);
}

static distance distance_for(ibpuot_metric metric) {
    return metric == IBPUOT_METRIC_EUCLIDEAN   ? DISTANCE_EUCLIDEAN
           : metric == IBPUOT_METRIC_CITYBLOCK ? DISTANCE_CITYBLOCK
                                               : DISTANCE_SQUARED;
}

ibpuot_code problem_load(job *work) {
    const ibpuot_problem *problem = &work->problem;
    ibpuot_error *error = work->error;
    work->sources = (side){.count = problem->n, .lambda = problem->lambda1};
    work->targets = (side){.count = problem->m, .lambda = problem->lambda2};
    work->costs = (cost){.n = problem->n,
                         .m = problem->m,
                         .matrix = problem->cost,
                         .dim = problem->dim,
                         .kind = distance_for(problem->metric),
                         .kernels = work->kernels->cost};
    arena inputs = {0};
    lay_out_inputs(work, &inputs);
    work->input_bytes = inputs.bytes;
    /* Inputs far above the limit are refused here; job_begin has the whole sum for the rest. */
    if (inputs.bytes > work->settings.memory_limit && inputs.bytes > (size_t)1 << 26)
        return FAIL(error, IBPUOT_ERROR_MEMORY,
                    "this problem needs more than %zu bytes of memory, and the memory limit is %zu",
                    inputs.bytes, work->settings.memory_limit);
    if (!arena_place(&inputs, &work->memory->inputs, &work->memory->allocator))
        return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory: the inputs need %zu bytes",
                    work->input_bytes);
    lay_out_inputs(work, &inputs);

    ibpuot_code code = load_weights(&work->sources, &problem->a, IBPUOT_INPUT_A, error);
    if (code == IBPUOT_OK)
        code = load_weights(&work->targets, &problem->b, IBPUOT_INPUT_B, error);
    if (code == IBPUOT_OK)
        code = load_start(&work->sources, problem->start_f, IBPUOT_INPUT_START_F, error);
    if (code == IBPUOT_OK)
        code = load_start(&work->targets, problem->start_g, IBPUOT_INPUT_START_G, error);
    if (code == IBPUOT_OK && work->costs.x)
        code = load_points(work, IBPUOT_INPUT_X, work->costs.x);
    if (code == IBPUOT_OK && work->costs.x)
        code = load_points(work, IBPUOT_INPUT_Y, work->costs.y);
    if (code != IBPUOT_OK)
        return code;
    if (work->costs.x)
        cost_tile_points(&work->costs);
    return check_fixed_masses(work);
}
