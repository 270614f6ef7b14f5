#include "solver/result.h"

#include "runtime/error.h"
#include "solver/certificate.h"
#include "solver/problem.h"
#include "solver/progress.h"

static void to_user_units(side *points, double scale) {
    for (int64_t k = 0; scale != 1 && k < points->count; k++) {
        points->potential[k] = rounded_down(points->potential[k] / scale);
        points->gradient[k] /= scale;
    }
}

void result_fill(ibpuot_result *result, job *work) {
    const settings *used = &work->settings;
    double scale = work->cost_scale;
    to_user_units(&work->sources, scale);
    to_user_units(&work->targets, scale);
    sum mass = {0};
    for (int64_t i = 0; i < work->sources.count; i++)
        sum_add(&mass, work->sources.marginal[i]);
    *result = (ibpuot_result){
        .status = work->status,
        .n = work->sources.count,
        .m = work->targets.count,
        .objective = work->bounds.objective / scale,
        .transport_cost = work->bounds.transport_cost / scale,
        /* Rounding can put the dual value a little above the primal one. */
        .lower_bound = fmin(work->bounds.lower_bound, work->bounds.objective) / scale,
        .gap = bounds_gap(work->bounds),
        .mass = sum_value(mass),
        .cost_scale = work->lacks_scale ? NAN : scale,
        .nnz = work->nnz,
        .plan_start = work->plan_start,
        .plan_column = work->plan_column,
        .plan_mass = work->plan_mass,
        .plan_dense = work->plan_dense,
        .f = work->sources.potential,
        .g = work->targets.potential,
        .marginal_a = work->sources.marginal,
        .marginal_b = work->targets.marginal,
        .gradient_a = work->sources.gradient,
        .gradient_b = work->targets.gradient,
        .iterations = work->iterations,
        .seconds = seconds_now() - work->started,
        .method = used->method,
        .isa = used->isa,
        .precision = used->precision,
        .variant = used->variant,
        .threads = used->threads,
        .inner = used->method == IBPUOT_METHOD_AUTO ? used->sparse_inner : used->inner,
        .block_rows = used->block_rows,
        .block_columns = used->block_columns,
        .profile = used->profile,
    };
}

/* A row of either form of plan: `count` masses, in the listed columns or, without a list, in all.
 */
typedef struct plan_row {
    int64_t count;
    const int64_t *column;
    const double *mass;
} plan_row;

static plan_row row_of(const ibpuot_result *result, int64_t i) {
    if (result->plan_dense)
        return (plan_row){result->m, NULL, result->plan_dense + i * result->m};
    int64_t start = result->plan_start[i];
    return (plan_row){result->plan_start[i + 1] - start, result->plan_column + start,
                      result->plan_mass + start};
}

int64_t ibpuot_result_plan_row(const ibpuot_result *result, int64_t row, int64_t *columns,
                               double *masses) {
    if (!result || !columns || !masses || row < 0 || row >= result->n)
        return 0;
    plan_row entries = row_of(result, row);
    int64_t count = 0;
    for (int64_t k = 0; k < entries.count; k++)
        if (entries.mass[k] != 0) {
            columns[count] = entries.column ? entries.column[k] : k;
            masses[count++] = entries.mass[k];
        }
    return count;
}

static void map_source(const ibpuot_problem *problem, plan_row entries, double marginal,
                       double *to) {
    for (int64_t d = 0; d < problem->dim; d++)
        to[d] = marginal > 0 ? 0 : NAN;
    for (int64_t k = 0; marginal > 0 && k < entries.count; k++) {
        int64_t j = entries.column ? entries.column[k] : k;
        double share = entries.mass[k] / marginal;
        for (int64_t d = 0; d < problem->dim; d++)
            to[d] += share * problem_coordinate(problem, 1, j, d);
    }
}

ibpuot_code ibpuot_result_map(const ibpuot_result *result, const ibpuot_problem *problem,
                              double *map, ibpuot_error *error) {
    if (!result || (!map && result->n > 0))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the result or the map is NULL");
    ibpuot_problem checked;
    ibpuot_code code = problem_check(problem, &checked, error);
    if (code != IBPUOT_OK)
        return code;
    if (checked.dim == 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "a map needs points or grids, not a cost matrix");
    if (checked.n != result->n || checked.m != result->m)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the result is of a problem of another shape");
    float_mode host_mode = float_mode_enter(SUBNORMALS_KEPT);
    for (int64_t i = 0; i < result->n; i++)
        map_source(&checked, row_of(result, i), result->marginal_a[i], map + i * checked.dim);
    float_mode_leave(host_mode);
    return IBPUOT_OK;
}
