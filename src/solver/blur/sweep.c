#include "solver/blur/sweep.h"

#include <float.h>
#include <string.h>

#include "kernels/scramble.h"
#include "solver/blur/rows.h"
#include "solver/blur/stripes.h"

static int64_t rounded_within(double wanted, int64_t step, int64_t most) {
    return step * (int64_t)ceil(fmin(wanted, (double)most) / (double)step);
}

static int has_floats(const blur_sweeper *pass) {
    return !pass->has_axes && !pass->work->costs.is_sparse;
}

/* With more coordinates, more rows share a narrower tile of the targets. The stride is no power of
 * two, at which the rows would compete for a few sets of the cache. */
void blur_sweeper_lay_out(blur_sweeper *pass, job *work, arena *from) {
    const cost *costs = &work->costs;
    const settings *used = &work->settings;
    const double dim = (double)costs->dim;
    *pass = (blur_sweeper){.work = work, .has_axes = axes_suit(work)};
    pass->has_gaussians = !pass->has_axes && gaussians_suit(costs);
    pass->stride = (rounded_within((double)costs->m, GAUSSIAN_TILE, costs->m) | GAUSSIAN_TILE);
    pass->block_rows = rounded_within((double)used->block_rows * floor(1 + dim / 16),
                                      GAUSSIAN_PANEL, MOST_BLOCK_ROWS);
    pass->block_columns =
        rounded_within((double)used->block_columns / floor(1 + dim / 8), GAUSSIAN_TILE, costs->m);
    const int64_t stripes = pass->has_axes ? 0 : stripes_count(costs, costs->n);
    for (int s = 0; s < 2; s++) {
        pass->log_weight[s] = ARENA_TAKE(from, cost_count(costs, s), double);
        pass->term[s] = ARENA_TAKE(from, cost_count(costs, s), double);
    }
    pass->sources = ARENA_TAKE(from, costs->n, int32_t);
    pass->own_weight = ARENA_TAKE(from, pass->has_gaussians ? costs->n : 0, double);
    pass->stripe_sums = ARENA_TAKE(from, stripes * pass->stride, double);
    pass->stripe_cost = ARENA_TAKE(from, stripes, double);
    pass->entries = ARENA_TAKE(from, used->threads * stripes_entries_length(pass), double);
    pass->gathered = ARENA_TAKE(from, used->threads * pass->stride, double);
    if (has_floats(pass))
        entry_store_lay_out(&pass->store, work, pass->stride, pass->has_gaussians, from);
    if (pass->has_gaussians)
        gaussians_lay_out(&pass->points, work, from);
    if (pass->has_axes)
        axes_lay_out(&pass->grids, work, from);
}

static void list_sources(blur_sweeper *pass) {
    const side *sources = &pass->work->sources;
    sources->vector->log(sources->weight, sources->count, pass->log_weight[0]);
    pass->weighty = 0;
    pass->store.tau = 0;
    for (int64_t i = 0, last = sources->count; i < sources->count; i++)
        pass->sources[sources->weight[i] > 0 ? pass->weighty++ : --last] = (int32_t)i;
}

/* One mark in each equal slice of the mass, at a random place, so that no order of the points can
 * fall in step with them. */
void blur_sweeper_thin(blur_sweeper *pass, double rows) {
    const side *sources = &pass->work->sources;
    const size_t bytes = (size_t)sources->count * sizeof(double);
    const int thins = pass->has_gaussians && 2 * rows < (double)sources->count;
    if (!thins && !pass->is_thinned)
        return;
    memcpy(pass->is_thinned ? sources->weight : pass->own_weight,
           pass->is_thinned ? pass->own_weight : sources->weight, bytes);
    pass->is_thinned = thins;
    const double slices = ceil(rows), slice = sources->mass / slices;
    double passed = 0;
    for (uint32_t i = 0, mark = 0; thins && i < sources->count; i++) {
        passed += pass->own_weight[i] / slice;
        for (sources->weight[i] = 0; mark < slices && passed > mark + 0x1p-32 * scramble(mark + 1);
             mark++)
            sources->weight[i] += slice;
    }
    list_sources(pass);
}

void blur_sweeper_start(blur_sweeper *pass) {
    job *work = pass->work;
    work->kernels->vector->log(work->targets.weight, work->costs.m, pass->log_weight[1]);
    list_sources(pass);
    if (pass->has_gaussians)
        gaussians_load(&pass->points);
}

/* to = exp(term + log_sum) */
static void multiply_out(const blur_sweeper *pass, int which, const double *log_sum, double *to) {
    const int64_t count = cost_count(&pass->work->costs, which);
    for (int64_t k = 0; k < count; k++)
        to[k] = pass->term[which][k] + log_sum[k];
    pass->work->kernels->vector->exp(to, count, to);
}

static void sweep_grids(const sweep_task *task) {
    const blur_sweeper *pass = task->pass;
    const cost *costs = &pass->work->costs;
    blurred_plan *plan = task->plan;
    const double *log_sum = axes_sum(&pass->grids, 0, pass->term[1], task->tau, AXES_UNPRICED);
    for (int64_t k = 0; task->kind != SWEEP_HELD && k < task->count; k++)
        stripes_settle(task, task->sources[k], log_sum[task->sources[k]]);
    if (task->kind == SWEEP_WEIGHTLESS)
        return;
    for (int64_t i = 0; i < costs->n; i++)
        pass->term[0][i] = rows_term(plan->potential[0][i], task->tau, pass->log_weight[0][i]);
    if (task->kind == SWEEP_HELD)
        multiply_out(pass, 0, log_sum, plan->marginal[0]);
    multiply_out(pass, 1, axes_sum(&pass->grids, 1, pass->term[0], task->tau, AXES_UNPRICED),
                 plan->marginal[1]);
    for (int axis = 0; task->kind >= SWEEP_PRICED && axis < costs->dim; axis++) {
        double *paid = pass->work->some_potentials;
        multiply_out(pass, 0, axes_sum(&pass->grids, 0, pass->term[1], task->tau, axis), paid);
        for (int64_t i = 0; i < costs->n; i++)
            plan->transport_cost += paid[i];
    }
}

/* The general way rounds an exponent once. Its rows' sums add up to m roundings more. */
static void choose_precision(sweep_task *task) {
    const float_error bearable = {0.1, 1e-4};
    const blur_sweeper *pass = task->pass;
    float_error *rounding = &task->plan->rounding;
    *rounding = (float_error){0, 0};
    if (task->kind != SWEEP_ROUGH || !has_floats(pass))
        return;
    task->precision = IBPUOT_F32;
    if (pass->has_gaussians)
        *rounding = gaussians_error(&pass->points, task->tau);
    task->uses_gaussians = pass->has_gaussians && rounding->worst < bearable.worst &&
                           rounding->typical < bearable.typical;
    if (!task->uses_gaussians)
        *rounding = (float_error){0, 0};
    rounding->worst += FLT_EPSILON * (100 + (double)pass->work->costs.m);
    rounding->typical += 4 * FLT_EPSILON;
}

int blur_sweeper_run(blur_sweeper *pass, blurred_plan *plan, sweep_kind kind) {
    job *work = pass->work;
    const int is_weightless = kind == SWEEP_WEIGHTLESS;
    sweep_task task = {.pass = pass,
                       .plan = plan,
                       .kind = kind,
                       .tau = 1 / plan->reg,
                       .share = blur_step_share(&work->sources, plan->reg),
                       .sources = pass->sources + (is_weightless ? pass->weighty : 0),
                       .count = is_weightless ? work->costs.n - pass->weighty : pass->weighty};
    if (task.count == 0 || work->is_abandoned)
        return !work->is_abandoned;
    for (int64_t j = 0; j < work->costs.m; j++)
        pass->term[1][j] = rows_term(plan->potential[1][j], task.tau, pass->log_weight[1][j]);
    if (!is_weightless) {
        for (int64_t k = pass->weighty; k < work->costs.n; k++)
            plan->marginal[0][pass->sources[k]] = 0;
        choose_precision(&task);
        plan->transport_cost = kind >= SWEEP_PRICED ? 0 : NAN;
    }
    if (task.precision == IBPUOT_F32 && pass->store.entries) {
        task.reads_store = entry_store_aim(&pass->store, work, task.tau, pass->term[1]);
        task.fills_store = !task.reads_store;
        task.uses_gaussians &= task.fills_store;
    }
    if (task.uses_gaussians)
        gaussians_aim(&pass->points, task.tau, pass->term[1]);
    if (pass->has_axes)
        sweep_grids(&task);
    else
        stripes_sweep(&task);
    return !work->is_abandoned;
}

double blur_sweeper_work(const blur_sweeper *pass, sweep_kind kind) {
    const double of_point = 400, float_share = 0.25;
    const cost *costs = &pass->work->costs;
    const double share = kind == SWEEP_ROUGH && has_floats(pass) ? float_share : 1;
    if (share < 1 && pass->store.entries)
        return of_point * (double)(costs->n + costs->m) + rows_pair_count(costs);
    return of_point * (double)(costs->n + costs->m) +
           (pass->has_axes ? 2 * axes_work(pass->work) : share * rows_work_in_double(costs));
}
