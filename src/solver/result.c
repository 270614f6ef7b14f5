#include "solver/result.h"

#include "solver/blur/rows.h"
#include "solver/certificate.h"
#include "solver/progress.h"

/* Potentials stay feasible, unless they stand for a blurred plan. */
static void to_user_units(side *points, double scale, int is_blurred) {
    for (int64_t k = 0; scale != 1 && k < points->count; k++) {
        const double potential = points->potential[k] / scale;
        points->potential[k] = is_blurred ? potential : rounded_down(potential);
        points->gradient[k] /= scale;
    }
}

void result_fill(ibpuot_result *result, job *work) {
    const settings *used = &work->settings;
    double scale = work->cost_scale;
    to_user_units(&work->sources, scale, work->is_blurred);
    to_user_units(&work->targets, scale, work->is_blurred);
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
        .method = used->method,
        .isa = used->isa,
        .precision = used->precision,
        .variant = used->variant,
        .threads = used->threads,
        .inner = used->method == IBPUOT_METHOD_AUTO ? used->sparse_inner : used->inner,
        .block_rows = used->block_rows,
        .block_columns = used->block_columns,
        .profile = used->profile,
        .is_blurred = work->is_blurred,
        .allocator = work->memory->allocator,
    };
    if (work->is_blurred) {
        result->nnz = (int64_t)rows_pair_count(&work->costs);
        result->plan_start = result->plan_column = NULL;
        result->plan_mass = NULL;
    }
}
