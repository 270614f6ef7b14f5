#include "solver/blur/sweep.h"

#include <float.h>
#include <string.h>

#include "kernels/scramble.h"
#include "solver/blur/rows.h"
#include "solver/cost/walk.h"
#include "solver/progress.h"

enum { MOST_BLOCK_ROWS = 64, MOST_STRIPES = 64 };

static int64_t rounded_within(double wanted, int64_t step, int64_t most) {
    return step * (int64_t)ceil(fmin(wanted, (double)most) / (double)step);
}

/* Each stripe clears and adds up a vector of column sums, which its rows must outweigh. */
static int64_t stripe_count(const cost *costs, int64_t rows) {
    const double pairs_a_column = costs->is_sparse ? 4 : 96;
    const double pairs = rows_pair_count(costs) * ((double)rows / (double)costs->n);
    int64_t stripes = 1;
    while (stripes < MOST_STRIPES &&
           pairs >= 2 * (double)stripes * pairs_a_column * (double)costs->m)
        stripes *= 2;
    return stripes;
}

/* Costs that are dear to compute are kept, but only while memory stays in proportion to n + m. */
static int cache_pays(const blur_sweeper *pass) {
    const double most_pairs_a_point = 1024, most_of_limit = 1.0 / 16;
    const cost *costs = &pass->work->costs;
    const double pairs = rows_pair_count(costs);
    return costs->dim > 0 && !pass->has_gaussians && !pass->has_axes &&
           pairs <= most_pairs_a_point * (double)(costs->n + costs->m) &&
           pairs * sizeof(double) <= most_of_limit * (double)pass->work->settings.memory_limit;
}

/* A thread's entries are a panel of doubles, or a block of floats. */
static int64_t entries_length(const blur_sweeper *pass) {
    return pass->stride * (pass->block_rows / 2 > COST_PANEL ? pass->block_rows / 2 : COST_PANEL);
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
    pass->stripes = pass->has_axes ? 0 : stripe_count(costs, costs->n);
    for (int s = 0; s < 2; s++) {
        pass->log_weight[s] = ARENA_TAKE(from, cost_count(costs, s), double);
        pass->term[s] = ARENA_TAKE(from, cost_count(costs, s), double);
    }
    pass->sources = ARENA_TAKE(from, costs->n, int32_t);
    pass->own_weight = ARENA_TAKE(from, pass->has_gaussians ? costs->n : 0, double);
    pass->stripe_sums = ARENA_TAKE(from, pass->stripes * pass->stride, double);
    pass->stripe_cost = ARENA_TAKE(from, pass->stripes, double);
    pass->entries = ARENA_TAKE(from, used->threads * entries_length(pass), double);
    pass->gathered = ARENA_TAKE(from, used->threads * pass->stride, double);
    if (cache_pays(pass))
        pass->cache = ARENA_TAKE(from, costs->n * cost_padded(costs->m), double);
    if (pass->has_gaussians)
        gaussians_lay_out(&pass->points, work, from);
    if (pass->has_axes)
        axes_lay_out(&pass->grids, work, from);
}

static void list_sources(blur_sweeper *pass) {
    const side *sources = &pass->work->sources;
    sources->vector->log(sources->weight, sources->count, pass->log_weight[0]);
    pass->weighty = 0;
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
    if (pass->cache)
        walk_into_cache(work, pass->cache);
    if (pass->has_gaussians && !work->is_abandoned)
        gaussians_load(&pass->points);
}

typedef struct sweep_task {
    const blur_sweeper *pass;
    blurred_plan *plan;
    sweep_kind kind;
    ibpuot_type precision;
    int uses_gaussians;
    double tau, share;
    const int32_t *sources;
    int64_t count, stripes;
} sweep_task;

/* What brings the row's sum near 1, if f is nearly the best. */
static double shift_of(const sweep_task *task, int32_t i) {
    const double f = task->plan->potential[0][i], shift = f * task->tau / task->share;
    return task->kind == SWEEP_HELD ? rows_term(f, task->tau, task->pass->log_weight[0][i])
           : isfinite(shift)        ? shift
                                    : 0;
}

/* Sets a source's best potential and its marginal, from the log of its row's sum without its term.
 */
static void settle(const sweep_task *task, int64_t i, double log_sum) {
    const side *sources = &task->pass->work->sources;
    const double f = -task->plan->reg * task->share * log_sum;
    task->plan->potential[0][i] = f;
    task->plan->marginal[0][i] = f == INFINITY || sources->weight[i] == 0
                                     ? 0
                                     : sources->weight[i] * exp(-f / sources->lambda);
}

/* Returns what the row's entries must be multiplied by, to be the plan's. */
static double finish_row(const sweep_task *task, int32_t i, double total, double shift) {
    if (task->kind == SWEEP_HELD) {
        task->plan->marginal[0][i] = total;
        return 1;
    }
    settle(task, i, log(total) - shift);
    return total > 0 ? task->plan->marginal[0][i] / total : 0;
}

static double fill_row(const sweep_task *task, int32_t i, pair_row pairs, int rank, void *entries) {
    const blur_sweeper *pass = task->pass;
    const kernels *all = pass->work->kernels;
    log_row row = {pairs.cost,
                   rows_gather(pairs, pass->term[1], pass->gathered + rank * pass->stride), NULL,
                   task->tau, shift_of(task, i)};
    const double total =
        task->kind == SWEEP_HELD
            ? rows_exponentiate(all, task->precision, &row, pairs.count, entries)
            : rows_exponentiate_in_range(all, task->precision, &row, pairs.count, entries);
    return finish_row(task, i, total, row.shift);
}

/* The weights are brought to within 1, which floats can hold. */
static void spread(const sweep_task *task, const void *entries, double *weight, int64_t count,
                   double *sums) {
    const blur_sweeper *pass = task->pass;
    double top = DBL_MIN;
    for (int64_t r = 0; r < count; r++)
        top = weight[r] > top ? weight[r] : top;
    for (int64_t r = 0; r < count; r++)
        weight[r] /= top;
    pass->work->kernels->blur[task->precision]->spread(entries, pass->stride, count, weight, top,
                                                       sweep_padded(pass->work->costs.m), sums);
}

static void fetch(const sweep_task *task, const int32_t *sources, int count, int rank,
                  pair_row *rows) {
    const job *work = task->pass->work;
    rows_fetch(&work->costs, sources, count,
               work->row_buffers + rank * cost_buffer_length(work->costs.m), rows);
}

/* Returns the rows' transport cost, if it is asked for. */
static double sweep_panel(const sweep_task *task, const int32_t *sources, int count, int rank,
                          double *sums) {
    const blur_sweeper *pass = task->pass;
    const kernels *all = pass->work->kernels;
    double *entries = pass->entries + rank * entries_length(pass), weight[COST_PANEL], paid = 0;
    pair_row rows[COST_PANEL];
    fetch(task, sources, count, rank, rows);
    for (int r = 0; r < count; r++) {
        const int64_t offset = rows[r].partner ? 0 : r * pass->stride;
        void *own = (char *)entries + offset * all->sweep[task->precision]->element_size;
        weight[r] = fill_row(task, sources[r], rows[r], rank, own);
        if (task->kind >= SWEEP_PRICED && weight[r] > 0)
            paid += weight[r] * all->blur[IBPUOT_F64]->price(own, rows[r].cost, rows[r].count);
        for (int64_t k = 0; rows[r].partner && k < rows[r].count; k++)
            sums[rows[r].partner[k]] += weight[r] * entries[k];
    }
    if (!pass->work->costs.is_sparse)
        spread(task, entries, weight, count, sums);
    return paid;
}

/* A row whose shift was a bad guess is made again, the general way. */
static void sweep_gaussians(const sweep_task *task, const int32_t *sources, int64_t count, int rank,
                            double *sums) {
    const blur_sweeper *pass = task->pass;
    float *entries = (float *)(pass->entries + rank * entries_length(pass));
    double shift[MOST_BLOCK_ROWS], weight[MOST_BLOCK_ROWS], total[MOST_BLOCK_ROWS];
    for (int64_t r = 0; r < count; r++)
        shift[r] = shift_of(task, sources[r]);
    memset(total + count, 0, (size_t)(-count & (GAUSSIAN_PANEL - 1)) * sizeof *total);
    gaussians_fill(&pass->points, &(gaussian_block){sources, count, pass->stride,
                                                    pass->block_columns, shift, total, entries});
    for (int64_t r = 0; r < count; r++) {
        if (rows_is_in_range(total[r])) {
            weight[r] = finish_row(task, sources[r], total[r], shift[r]);
            continue;
        }
        pair_row row;
        fetch(task, sources + r, 1, rank, &row);
        weight[r] = fill_row(task, sources[r], row, rank, entries + r * pass->stride);
    }
    spread(task, entries, weight, count, sums);
}

static void sweep_stripe(void *context, int64_t stripe, int rank) {
    enum { ENTRIES_PER_LOOK = 1 << 17 };
    const sweep_task *task = context;
    const blur_sweeper *pass = task->pass;
    const int64_t height = task->uses_gaussians ? pass->block_rows : COST_PANEL;
    const int64_t panels = (task->count + COST_PANEL - 1) / COST_PANEL;
    const int64_t last = panels * (stripe + 1) / task->stripes * COST_PANEL;
    const int64_t end = last < task->count ? last : task->count;
    const int64_t row_work = 1 + (int64_t)blur_sweeper_work(pass, task->kind) / pass->work->costs.n;
    double *sums = pass->stripe_sums + stripe * pass->stride, paid = 0;
    memset(sums, 0, (size_t)pass->stride * sizeof *sums);
    int64_t unseen = 0;
    for (int64_t first = panels * stripe / task->stripes * COST_PANEL; first < end;
         first += height) {
        const int64_t count = end - first < height ? end - first : height;
        if (task->uses_gaussians)
            sweep_gaussians(task, task->sources + first, count, rank, sums);
        else
            paid += sweep_panel(task, task->sources + first, (int)count, rank, sums);
        unseen = unseen < ENTRIES_PER_LOOK ? unseen + count * row_work : 0;
        if (unseen >= ENTRIES_PER_LOOK && progress_is_abandoned(pass->work, rank))
            break;
    }
    pass->stripe_cost[stripe] = paid;
}

static double add_stripes(void *context, int64_t first, int64_t end) {
    const sweep_task *task = context;
    const blur_sweeper *pass = task->pass;
    double ones[MOST_STRIPES], *sums = task->plan->marginal[1] + first * SWEEP_PAD;
    for (int64_t k = 0; k < task->stripes; k++)
        ones[k] = 1;
    memset(sums, 0, (size_t)(end - first) * SWEEP_PAD * sizeof *sums);
    pass->work->kernels->blur[IBPUOT_F64]->spread(pass->stripe_sums + first * SWEEP_PAD,
                                                  pass->stride, task->stripes, ones, 1,
                                                  (end - first) * SWEEP_PAD, sums);
    return 0;
}

static void sweep_rows(sweep_task *task) {
    enum { SUMS_PER_RANGE = 1 << 16 };
    const blur_sweeper *pass = task->pass;
    job *work = pass->work;
    task->stripes = stripe_count(&work->costs, task->count);
    progress_for(work, work->settings.threads, task->stripes, sweep_stripe, task);
    if (work->is_abandoned || task->kind == SWEEP_WEIGHTLESS)
        return;
    team_sum(work->settings.threads, sweep_padded(work->costs.m) / SWEEP_PAD,
             SUMS_PER_RANGE / SWEEP_PAD / task->stripes, add_stripes, task);
    for (int64_t stripe = 0; stripe < task->stripes; stripe++)
        task->plan->transport_cost += pass->stripe_cost[stripe];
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
        settle(task, task->sources[k], log_sum[task->sources[k]]);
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

static int has_floats(const blur_sweeper *pass) {
    return !pass->has_axes && !pass->work->costs.is_sparse;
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
    if (task.uses_gaussians)
        gaussians_aim(&pass->points, task.tau, pass->term[1]);
    if (pass->has_axes)
        sweep_grids(&task);
    else
        sweep_rows(&task);
    return !work->is_abandoned;
}

double blur_sweeper_work(const blur_sweeper *pass, sweep_kind kind) {
    const double of_point = 400, float_share = 0.25;
    const cost *costs = &pass->work->costs;
    const double share = kind == SWEEP_ROUGH && has_floats(pass) ? float_share : 1;
    return of_point * (double)(costs->n + costs->m) +
           (pass->has_axes ? 2 * axes_work(pass->work) : share * rows_work_in_double(costs));
}
