#include "solver/blur/stripes.h"

#include <float.h>
#include <string.h>

#include "solver/blur/rows.h"
#include "solver/progress.h"

enum { MOST_STRIPES = 64 };

/* Each stripe clears and adds up a vector of column sums, which its rows must outweigh. */
int64_t stripes_count(const cost *costs, int64_t rows) {
    const double pairs_a_column = costs->is_sparse ? 4 : 96;
    const double pairs = rows_pair_count(costs) * ((double)rows / (double)costs->n);
    int64_t stripes = 1;
    while (stripes < MOST_STRIPES &&
           pairs >= 2 * (double)stripes * pairs_a_column * (double)costs->m)
        stripes *= 2;
    return stripes;
}

/* A thread's entries are a panel of doubles, or a block of floats. */
int64_t stripes_entries_length(const blur_sweeper *pass) {
    return pass->stride * (pass->block_rows / 2 > COST_PANEL ? pass->block_rows / 2 : COST_PANEL);
}

/* What brings the row's sum near 1, if f is nearly the best. */
static double shift_of(const sweep_task *task, int32_t i) {
    const double f = task->plan->potential[0][i], shift = f * task->tau / task->share;
    return task->kind == SWEEP_HELD ? rows_term(f, task->tau, task->pass->log_weight[0][i])
           : isfinite(shift)        ? shift
                                    : 0;
}

void stripes_settle(const sweep_task *task, int64_t i, double log_sum) {
    const side *sources = &task->pass->work->sources;
    const double f = -task->plan->reg * task->share * log_sum;
    task->plan->potential[0][i] = f;
    task->plan->marginal[0][i] = f == INFINITY || sources->weight[i] == 0
                                     ? 0
                                     : sources->weight[i] * exp(-f / sources->lambda);
}

/* Returns what the row's entries must be multiplied by, to be the plan's. */
static double finish_row(const sweep_task *task, int32_t i, double total, double shift) {
    if (task->fills_store)
        task->pass->store.shift[i] = shift;
    if (task->kind == SWEEP_HELD) {
        task->plan->marginal[0][i] = total;
        return 1;
    }
    stripes_settle(task, i, log(total) - shift);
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
    rows_fetch(&work->costs, sources, count, job_row_buffer(work, rank), rows);
}

/* Where these rows' entries are, or go. */
static void *entries_of(const sweep_task *task, const int32_t *sources, int rank) {
    const blur_sweeper *pass = task->pass;
    if (task->fills_store || task->reads_store)
        return pass->store.entries + (sources - task->sources) * pass->stride;
    return pass->entries + rank * stripes_entries_length(pass);
}

static void sweep_stored(const sweep_task *task, const int32_t *sources, int count, double *sums) {
    const blur_sweeper *pass = task->pass;
    const blur_kernels *kernel = pass->work->kernels->blur[IBPUOT_F32];
    const float *entries = entries_of(task, sources, 0);
    double weight[COST_PANEL];
    for (int r = 0; r < count; r++) {
        const double total = kernel->sum(entries + r * pass->stride, pass->store.narrow_factor,
                                         sweep_padded(pass->work->costs.m));
        weight[r] =
            finish_row(task, sources[r], total, pass->store.shift[sources[r]] - pass->store.rise);
    }
    spread(task, entries, weight, count, sums);
}

/* Returns the rows' transport cost, if it is asked for. */
static double sweep_panel(const sweep_task *task, const int32_t *sources, int count, int rank,
                          double *sums) {
    const blur_sweeper *pass = task->pass;
    const kernels *all = pass->work->kernels;
    void *entries = entries_of(task, sources, rank);
    double weight[COST_PANEL], paid = 0;
    pair_row rows[COST_PANEL];
    fetch(task, sources, count, rank, rows);
    for (int r = 0; r < count; r++) {
        const int64_t offset = rows[r].partner ? 0 : r * pass->stride;
        void *own = (char *)entries + offset * all->sweep[task->precision]->element_size;
        weight[r] = fill_row(task, sources[r], rows[r], rank, own);
        if (task->kind >= SWEEP_PRICED && weight[r] > 0)
            paid += weight[r] * all->blur[IBPUOT_F64]->price(own, rows[r].cost, rows[r].count);
        for (int64_t k = 0; rows[r].partner && k < rows[r].count; k++)
            sums[rows[r].partner[k]] += weight[r] * ((const double *)own)[k];
    }
    if (!pass->work->costs.is_sparse)
        spread(task, entries, weight, count, sums);
    return paid;
}

/* A row whose shift was a bad guess is made again, the general way. */
static void sweep_gaussians(const sweep_task *task, const int32_t *sources, int64_t count, int rank,
                            double *sums) {
    const blur_sweeper *pass = task->pass;
    float *entries = entries_of(task, sources, rank);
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
    const int64_t row_work =
        1 + (int64_t)rows_work_in_double(&pass->work->costs) / pass->work->costs.n;
    double *sums = pass->stripe_sums + stripe * pass->stride, paid = 0;
    memset(sums, 0, (size_t)pass->stride * sizeof *sums);
    int64_t unseen = 0;
    for (int64_t first = panels * stripe / task->stripes * COST_PANEL; first < end;
         first += height) {
        const int64_t count = end - first < height ? end - first : height;
        if (task->reads_store)
            sweep_stored(task, task->sources + first, (int)count, sums);
        else if (task->uses_gaussians)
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

void stripes_sweep(sweep_task *task) {
    enum { SUMS_PER_RANGE = 1 << 16 };
    const blur_sweeper *pass = task->pass;
    job *work = pass->work;
    task->stripes = stripes_count(&work->costs, task->count);
    progress_for(work, work->settings.threads, task->stripes, sweep_stripe, task);
    if (work->is_abandoned || task->kind == SWEEP_WEIGHTLESS)
        return;
    team_sum(work->settings.threads, sweep_padded(work->costs.m) / SWEEP_PAD,
             SUMS_PER_RANGE / SWEEP_PAD / task->stripes, add_stripes, task);
    for (int64_t j = 0; task->reads_store && j < work->costs.m; j++)
        task->plan->marginal[1][j] *= pass->store.factor[j];
    for (int64_t stripe = 0; stripe < task->stripes; stripe++)
        task->plan->transport_cost += pass->stripe_cost[stripe];
}
