#include "solver/load.h"

#include "runtime/error.h"
#include "solver/cost/choice.h"
#include "solver/cost/sparse.h"
#include "solver/load_points.h"
#include "solver/problem.h"
#include "solver/sum.h"

static ibpuot_code load_weights(side *points, const ibpuot_array *given, ibpuot_input input,
                                ibpuot_error *error) {
    sum mass = {0};
    for (int64_t k = 0; k < points->count; k++) {
        double weight = given->data ? element_of(*given, k) : 1 / (double)points->count;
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

/* A point that is new gets NaN. */
static ibpuot_code load_start(job *work, int which) {
    side *points = job_side(work, which);
    const double *given = which == 0 ? work->problem.start_f : work->problem.start_g;
    const int64_t *earlier = which == 0 ? work->change.earlier_source : work->change.earlier_target;
    const int64_t known = work->start_count[which] > 0 ? work->start_count[which] : points->count;
    const ibpuot_input input = which == 0 ? IBPUOT_INPUT_START_F : IBPUOT_INPUT_START_G;
    if (!given)
        points->start = NULL;
    for (int64_t k = 0; given && k < points->count; k++) {
        const int64_t was = earlier ? earlier[k] : k < known ? k : -1;
        if (was < -1 || was >= known)
            return FAIL_AT(work->error, IBPUOT_ERROR_ARGUMENT, IBPUOT_INPUT_NONE, k, -1,
                           "%s %lld is said to have been number %lld, but the last problem had "
                           "%lld; a new point has -1",
                           which == 0 ? "source" : "target", (long long)k, (long long)was,
                           (long long)known);
        if (work->start_count[which] == 0 && isnan(given[k]))
            return FAIL_AT(work->error, IBPUOT_ERROR_DATA, input, k, -1, "%s[%lld] is NaN",
                           input_names[input], (long long)k);
        points->start[k] = was >= 0 ? given[was] : NAN;
        work->starts_from_last &= was == k;
    }
    return IBPUOT_OK;
}

/* The share by which a sum of these weights may be off, if they were normalised in their own
 * precision. Half precision is summed in a wider type, so only the sum and each weight are rounded,
 * but its weights are soon subnormal. */
static double rounding_of_mass(const side *points, const ibpuot_array *given,
                               ibpuot_type rounded_to) {
    const double f16_epsilon = 0x1p-10, f16_underflow = 0x1p-25, bf16_epsilon = 0x1p-7;
    const double count = (double)points->count;
    if (!given->data || points->mass == 0)
        return 0;
    if (rounded_to == IBPUOT_F16)
        return 2 * f16_epsilon + f16_underflow * count / points->mass;
    if (rounded_to == IBPUOT_BF16)
        return 2 * bf16_epsilon;
    return rounded_to == IBPUOT_F32 || given->type == IBPUOT_F32 ? FLT_EPSILON * (4 + log2(count))
                                                                 : 0;
}

static double mass_tolerance(const job *work) {
    const ibpuot_problem *problem = &work->problem;
    return !isnan(work->settings.mass_tol)
               ? work->settings.mass_tol
               : 0.5 * MARGINAL_TOLERANCE +
                     rounding_of_mass(&work->sources, &problem->a, problem->a_rounded_to) +
                     rounding_of_mass(&work->targets, &problem->b, problem->b_rounded_to);
}

/* Masses that differ by rounding alone are meant to be equal. */
static ibpuot_code match_fixed_masses(job *work) {
    side *sources = &work->sources, *targets = &work->targets;
    if (sources->mass == targets->mass)
        return IBPUOT_OK;
    double share = fabs(sources->mass - targets->mass) / fmax(sources->mass, targets->mass);
    if (share > work->mass_tolerance)
        return FAIL(work->error, IBPUOT_ERROR_INFEASIBLE,
                    "infeasible: both marginals are fixed, but a sums to %.15g and b to %.15g; to "
                    "rescale b to a's mass, set mass-tol to %.2g or more",
                    sources->mass, targets->mass, fmin(1.1 * share, 1));
    for (int64_t j = 0; j < targets->count; j++)
        targets->weight[j] *= sources->mass / targets->mass;
    work->is_rescaled = share > 0x1p-51;
    targets->mass = sources->mass;
    return IBPUOT_OK;
}

static ibpuot_code check_moved_mass(job *work) {
    double most = fmin(work->sources.mass, work->targets.mass), moved = work->problem.mass;
    if (moved * (1 - work->mass_tolerance) > most || most == 0)
        return FAIL(work->error, IBPUOT_ERROR_INFEASIBLE,
                    "infeasible: the mass to move is %.15g, but a sums to %.15g and b to %.15g",
                    moved, work->sources.mass, work->targets.mass);
    work->sources.moved = work->targets.moved = fmin(moved, most);
    return IBPUOT_OK;
}

/* Whether a side can carry no mass at all. */
static int is_void(const side *points) {
    return points->count == 0 ||
           (points->mass == 0 && side_skips(points, 0) && !points->penalty->spare);
}

static ibpuot_code check_masses(job *work) {
    const side *sources = &work->sources, *targets = &work->targets;
    work->mass_tolerance = mass_tolerance(work);
    if (work->problem.mass > 0)
        return check_moved_mass(work);
    if ((isinf(sources->lambda) && sources->mass > 0 && is_void(targets)) ||
        (isinf(targets->lambda) && targets->mass > 0 && is_void(sources)))
        return FAIL(work->error, IBPUOT_ERROR_INFEASIBLE,
                    "infeasible: one marginal is fixed, but %s",
                    problem_has_pairs(&work->problem) ? "all weights of the other are 0"
                                                      : "the other side has no points");
    return isinf(sources->lambda) && isinf(targets->lambda) ? match_fixed_masses(work) : IBPUOT_OK;
}

static int has_wide_points(const job *work) { return work->problem.dim > work->costs.dim; }

static void lay_out_inputs(job *work, wide_product *product, arena *from) {
    side *sides[] = {&work->sources, &work->targets};
    for (int s = 0; s < 2; s++) {
        sides[s]->weight = ARENA_TAKE(from, sides[s]->count, double);
        sides[s]->start = ARENA_TAKE(from, sides[s]->count, double);
    }
    if (work->costs.dim > 0)
        cost_lay_out_points(&work->costs, from);
    if (has_wide_points(work))
        wide_lay_out(product, work, from);
    if (work->costs.is_sparse)
        sparse_lay_out(&work->costs, from);
}

/* The least square whose root is the radius or more, as doubles round it. */
static double squared_cutoff(double radius) {
    double cutoff = radius * radius;
    while (cutoff < INFINITY && sqrt(cutoff) < radius)
        cutoff = nextafter(cutoff, INFINITY);
    while (sqrt(nextafter(cutoff, 0)) >= radius)
        cutoff = nextafter(cutoff, 0);
    return cutoff;
}

static metric metric_of(const ibpuot_problem *problem) {
    double radius = problem->radius > 0 ? problem->radius : INFINITY;
    switch (problem->metric) {
    case IBPUOT_METRIC_EUCLIDEAN:
        return (metric){DISTANCE_EUCLIDEAN, radius, 0};
    case IBPUOT_METRIC_CITYBLOCK:
        return (metric){DISTANCE_CITYBLOCK, radius, 0};
    case IBPUOT_METRIC_COSINE:
        return (metric){DISTANCE_SQUARED, radius, 0};
    case IBPUOT_METRIC_WFR:
        return (metric){DISTANCE_SQUARED, squared_cutoff(radius), problem->radius};
    default:
        return (metric){DISTANCE_SQUARED, isinf(radius) ? radius : squared_cutoff(radius), 0};
    }
}

static side side_of(int64_t count, ibpuot_penalty named, double lambda, double moved) {
    return (side){.count = count, .penalty = penalty_for(named, lambda, moved), .lambda = lambda};
}

static void describe_grid(int64_t extent[GRID_AXES], int64_t count, int64_t width, int64_t height) {
    extent[0] = width;
    extent[1] = height > 0 ? height : count / width;
    extent[2] = count / width / extent[1];
}

static ibpuot_code describe(job *work) {
    const ibpuot_problem *problem = &work->problem;
    cost *costs = &work->costs;
    work->sources = side_of(problem->n, problem->penalty1, problem->lambda1, problem->mass);
    work->targets = side_of(problem->m, problem->penalty2, problem->lambda2, problem->mass);
    work->sources.vector = work->targets.vector = work->kernels->vector;
    *costs = (cost){.n = problem->n,
                    .m = problem->m,
                    .matrix = problem->cost,
                    .is_sparse = problem->sparse_cost.start != NULL,
                    .dim = points_kept_dim(problem),
                    .metric = metric_of(problem),
                    .kernels = work->kernels};
    if (problem_has_pairs(problem) && problem->a_width > 0) {
        costs->is_separable = problem->metric == IBPUOT_METRIC_SQEUCLIDEAN;
        describe_grid(costs->extent[0], problem->n, problem->a_width, problem->a_height);
        describe_grid(costs->extent[1], problem->m, problem->b_width, problem->b_height);
    }
    if (wide_suits(work))
        costs->dim = 0;
    if (problem_has_pairs(problem))
        cost_choose_search(costs, &work->settings);
    if (!costs->is_sparse)
        return IBPUOT_OK;
    ibpuot_code code = sparse_count(&problem->sparse_cost, costs->n, &costs->stored, work->error);
    if (costs->index && (double)costs->stored * work->settings.policy.sparse_pair_worth <
                            (double)work->settings.parallel_entries)
        work->settings.threads = 1;
    return code;
}

ibpuot_code problem_load(job *work) {
    const ibpuot_problem *problem = &work->problem;
    ibpuot_error *error = work->error;
    ibpuot_code code = describe(work);
    if (code != IBPUOT_OK)
        return code;
    arena inputs = {0};
    wide_product product;
    lay_out_inputs(work, &product, &inputs);
    work->input_bytes = inputs.bytes;
    /* Inputs far above the limit are refused here; job_begin has the whole sum for the rest. */
    if (inputs.bytes > work->settings.memory_limit && inputs.bytes > (size_t)1 << 26)
        return FAIL(error, IBPUOT_ERROR_MEMORY,
                    "this problem needs more than %zu bytes of memory, and the memory limit is %zu",
                    inputs.bytes, work->settings.memory_limit);
    if (!arena_place(&inputs, &work->memory->inputs, &work->memory->allocator))
        return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory: the inputs need %zu bytes",
                    work->input_bytes);
    lay_out_inputs(work, &product, &inputs);

    code = load_weights(&work->sources, &problem->a, IBPUOT_INPUT_A, error);
    if (code == IBPUOT_OK)
        code = load_weights(&work->targets, &problem->b, IBPUOT_INPUT_B, error);
    if (code == IBPUOT_OK)
        code = load_start(work, 0);
    if (code == IBPUOT_OK)
        code = load_start(work, 1);
    if (work->costs.dim == 0)
        work->memory->kept_points[0] = 0;
    if (code == IBPUOT_OK && work->costs.dim > 0)
        code = load_points(work);
    if (code == IBPUOT_OK && has_wide_points(work))
        code = load_wide_points(&product);
    if (code == IBPUOT_OK && work->costs.is_sparse)
        code = sparse_load(&work->costs, &problem->sparse_cost, error);
    return code == IBPUOT_OK ? check_masses(work) : code;
}
