/* One problem at many strengths of its penalties. */
#include <math.h>

#include "loops/arrays.h"
#include "runtime/error.h"
#include "runtime/given.h"

static ibpuot_code check_problem(const ibpuot_problem *given, ibpuot_problem *copy,
                                 ibpuot_error *error) {
    const ibpuot_code code = given_copy(copy, given, GIVEN_KIND(problem, start_g), error);
    copy->size = sizeof *copy;
    if (code == IBPUOT_OK && copy->mass != 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "partial transport has no lambda to sweep over");
    if (code == IBPUOT_OK && isinf(copy->lambda1) && isinf(copy->lambda2))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "both marginals are fixed, so there is no lambda to sweep over");
    return code;
}

/* A step of a solve finds it. Returns NaN if that was stopped first. */
static ibpuot_code find_scale(ibpuot_solver *solver, ibpuot_problem problem,
                              const ibpuot_options *options, double *scale, ibpuot_error *error) {
    ibpuot_options *brief = ibpuot_options_copy(options);
    if (!brief)
        return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory for the options");
    ibpuot_options_set(brief, IBPUOT_OPTION_MAX_ITER, 1, NULL);
    ibpuot_options_unset(brief, IBPUOT_OPTION_TIME_LIMIT);
    ibpuot_options_unset(brief, IBPUOT_OPTION_DEADLINE);
    const ibpuot_result *result;
    const ibpuot_code code = ibpuot_solver_solve(solver, &problem, brief, &result, error);
    *scale = code == IBPUOT_OK && result->status != IBPUOT_CANCELLED ? result->cost_scale : NAN;
    ibpuot_options_destroy(brief);
    return code;
}

/* The factor at which the first finite lambda is as strong as the mean cost. Under L2 that depends
 * on a point's weight too. It is NaN only if the search was cancelled. */
static ibpuot_code find_middle(ibpuot_solver *solver, const ibpuot_problem *problem,
                               const ibpuot_options *options, double *middle, ibpuot_error *error) {
    ibpuot_problem by_mean = *problem;
    by_mean.scale = IBPUOT_SCALE_MEAN;
    double mean = 1, scale = problem->scale == IBPUOT_SCALE_VALUE ? problem->scale_value : 1;
    ibpuot_code code = IBPUOT_OK;
    if (problem->scale != IBPUOT_SCALE_MEAN)
        code = find_scale(solver, by_mean, options, &mean, error);
    if (code == IBPUOT_OK &&
        (problem->scale == IBPUOT_SCALE_MAX || problem->scale == IBPUOT_SCALE_MEDIAN))
        code = find_scale(solver, *problem, options, &scale, error);
    const int is_first = isfinite(problem->lambda1);
    const int is_cancelled = isnan(mean) || (isnan(scale) && problem->scale != IBPUOT_SCALE_VALUE);
    *middle = mean / scale / (is_first ? problem->lambda1 : problem->lambda2);
    if (isnan(*middle) && !is_cancelled)
        *middle = 1;
    if (code == IBPUOT_OK &&
        (is_first ? problem->penalty1 : problem->penalty2) == IBPUOT_PENALTY_L2) {
        const int64_t count = is_first ? problem->n : problem->m;
        const double mass = total_weight(is_first ? problem->a : problem->b, count);
        *middle *= mass > 0 ? (double)count / mass : 1;
    }
    return code;
}

/* They lie evenly on a log scale, between powers of ten. */
static void choose_factors(const ibpuot_sweep *sweep, double middle) {
    const double decades_below = 3, decades = 4, lowest = round(log10(middle)) - decades_below;
    for (int64_t k = 0; k < sweep->count; k++)
        sweep->factor[k] =
            pow(10, lowest + (sweep->count > 1 ? decades * (double)k / (double)(sweep->count - 1)
                                               : decades_below));
}

static void write_row(const ibpuot_sweep *sweep, int64_t k, const ibpuot_result *result) {
    double *const columns[] = {sweep->objective, sweep->transport_cost, sweep->mass, sweep->gap};
    const double values[] = {result->objective, result->transport_cost, result->mass, result->gap};
    for (int column = 0; column < 4; column++)
        if (columns[column])
            columns[column][k] = values[column];
    if (sweep->status)
        sweep->status[k] = (int32_t)result->status;
}

static ibpuot_code solve_each(ibpuot_solver *solver, ibpuot_problem problem,
                              const ibpuot_sweep *sweep, const ibpuot_options *options,
                              ibpuot_error *error) {
    const double lambda[] = {problem.lambda1, problem.lambda2};
    const ibpuot_change same_cost = {.size = sizeof same_cost, .has_same_cost = 1};
    for (int64_t k = 0; k < sweep->count; k++) {
        const ibpuot_result *result;
        problem.lambda1 = lambda[0] * sweep->factor[k];
        problem.lambda2 = lambda[1] * sweep->factor[k];
        const ibpuot_code code =
            k == 0
                ? ibpuot_solver_solve(solver, &problem, options, &result, error)
                : ibpuot_solver_solve_next(solver, &problem, &same_cost, options, &result, error);
        if (code != IBPUOT_OK || result->status == IBPUOT_CANCELLED)
            return code;
        write_row(sweep, k, result);
        if (sweep->deliver && sweep->deliver(sweep->user, k, result) == IBPUOT_BATCH_STOP)
            break;
        problem.start_f = problem.start_g = NULL;
        if (problem.scale != IBPUOT_SCALE_NONE &&
            !isnan(result->cost_scale)) { /* which takes passes to find */
            problem.scale = IBPUOT_SCALE_VALUE;
            problem.scale_value = result->cost_scale;
        }
    }
    return IBPUOT_OK;
}

static ibpuot_code check_sweep(const ibpuot_sweep *sweep, ibpuot_error *error) {
    if (sweep->count < 0 || (sweep->count > 0 && !sweep->factor))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the sweep's count is negative, or it has no factors");
    for (int64_t k = 0; !sweep->chooses_factors && k < sweep->count; k++)
        if (!(sweep->factor[k] > 0))
            return FAIL_AT(error, IBPUOT_ERROR_ARGUMENT, IBPUOT_INPUT_NONE, k, -1,
                           "a sweep's values must be above 0, but number %lld is %g", (long long)k,
                           sweep->factor[k]);
    return IBPUOT_OK;
}

ibpuot_code ibpuot_solver_sweep(ibpuot_solver *solver, const ibpuot_problem *given_problem,
                                const ibpuot_sweep *given, const ibpuot_options *options,
                                ibpuot_error *error) {
    if (!solver || !given_problem || !given)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the solver, the problem or the sweep is NULL");
    ibpuot_sweep sweep;
    ibpuot_problem problem;
    ibpuot_code code = given_copy(&sweep, given, GIVEN_KIND(sweep, user), error);
    if (code == IBPUOT_OK)
        code = check_sweep(&sweep, error);
    if (code == IBPUOT_OK)
        code = check_problem(given_problem, &problem, error);
    if (code != IBPUOT_OK)
        return code;
    const ibpuot_result nothing = {.status = IBPUOT_CANCELLED,
                                   .objective = NAN,
                                   .transport_cost = NAN,
                                   .mass = NAN,
                                   .gap = NAN};
    for (int64_t k = 0; k < sweep.count; k++)
        write_row(&sweep, k, &nothing);
    double middle = 1;
    if (sweep.chooses_factors) {
        code = find_middle(solver, &problem, options, &middle, error);
        choose_factors(&sweep, middle);
    }
    /* A solve says what is wrong with a lambda or a scale that is not above 0. */
    return code != IBPUOT_OK || isnan(middle) ? code
                                              : solve_each(solver, problem, &sweep, options, error);
}
