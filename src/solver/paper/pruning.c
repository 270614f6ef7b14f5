#include "solver/paper/pruning.h"

#include <math.h>

#include "solver/paper/stripes.h"

/* Times for each entry, in those of a listed entry in a sweep. They decide only when to look. */
typedef struct prices {
    double whole; /* a sweep of whole rows, which needs no lists */
    double sift, make;
} prices;

static prices prices_for(const form *ratio) {
    return ratio ? (prices){0.95, 0.4, 1.5} : (prices){0.6, 2, 6};
}

enum {
    SAMPLED_ROWS = 16,
    FIRST_LOOK = 2, /* the sums of earlier sweeps foretell little */
    SHORT_LIFE = 8  /* sweeps; lists that wear out sooner did not repay their look */
};

void pruning_lay_out(pruning *pruner, const job *work, sweep_sums last, int64_t stride,
                     arena *from) {
    int64_t n = work->costs.n, m = work->costs.m;
    *pruner = (pruning){.work = work,
                        .kernels = work->kernels->sweep[work->settings.precision]->listed,
                        .last = last,
                        .limits = limits_for(work->settings.precision),
                        .resume_at = FIRST_LOOK};
    if (work->settings.variant == IBPUOT_VARIANT_RECOMPUTED)
        return;
    int64_t lanes = pruner->kernels->lanes, vectors = (m + lanes - 1) / lanes;
    pruner->start = ARENA_TAKE(from, n, int64_t);
    pruner->count = ARENA_TAKE(from, n, int32_t);
    pruner->columns = ARENA_TAKE(from, n * (stride / lanes), int32_t);
    pruner->sample = ARENA_TAKE(from, 2 * vectors, int32_t);
    pruner->whole.count = vectors;
    pruner->row_mark = ARENA_TAKE(from, n, double);
    pruner->column_mark = ARENA_TAKE(from, sweep_padded(m), double);
    pruner->next_column_mark = ARENA_TAKE(from, sweep_padded(m), double);
}

void pruning_start(pruning *pruner) {
    if (!pruner->sample)
        return;
    int32_t *every = pruner->sample + pruner->whole.count;
    for (int64_t k = 0; k < pruner->whole.count; k++)
        every[k] = (int32_t)(k * pruner->kernels->lanes);
    pruner->whole.column = every;
}

/* Sets the marks of the columns, and returns the least. No entry passes for a column without mass.
 */
static double mark_columns(const pruning *pruner, double *mark) {
    int64_t m = pruner->work->costs.m;
    double least = INFINITY;
    fill(mark, sweep_padded(m), INFINITY);
    for (int64_t j = 0; j < m; j++)
        if (pruner->last.log_column_sum[j] > -INFINITY)
            least = fmin(least, mark[j] = pruner->last.log_column_sum[j]);
    return least;
}

/* Any mark is safe. One raised to the lightest column's keeps no more entries, and leaves a very
 * light row room to grow. */
static double row_mark(const pruning *pruner, int64_t i, double least_column_mark) {
    return fmax(pruner->last.log_u[i] + pruner->last.log_row_sum[i], least_column_mark);
}

static int64_t sift_row(const pruning *pruner, const form *matrix, const form *ratio, int64_t i,
                        const double *costs, row_sieve marks, int32_t *columns) {
    if (pruner->last.log_u[i] == -INFINITY)
        return 0;
    const store_limits *limits = &pruner->limits;
    int64_t m = pruner->work->costs.m;
    log_row of_ratio;
    marks.entries = form_row(matrix, i, m, costs);
    marks.entries.shift += limits->depth + limits->margin - pruner->last.log_row_sum[i];
    if (ratio) {
        of_ratio = form_row(ratio, i, m, costs);
        of_ratio.shift += limits->depth + limits->growth;
        marks.ratio = &of_ratio;
    }
    return pruner->kernels->sift(&marks, m, columns);
}

/* Shares of the entries of some evenly spaced rows */
typedef struct shares {
    double held, needed;
} shares;

static shares sample_rows(const pruning *pruner, const form *matrix, const form *ratio) {
    const job *work = pruner->work;
    int64_t n = work->costs.n, rows = lesser(SAMPLED_ROWS, n), held = 0, needed = 0;
    double least = mark_columns(pruner, pruner->next_column_mark);
    for (int64_t k = 0; k < rows; k++) {
        int64_t i = n * (2 * k + 1) / (2 * rows);
        const double *costs = cost_row_range(&work->costs, i, 1, work->row_buffers).row[0];
        row_sieve marks = {.row_mark = row_mark(pruner, i, least),
                           .column_mark = pruner->next_column_mark};
        held += pruning_row(pruner, i).count;
        needed += sift_row(pruner, matrix, ratio, i, costs, marks, pruner->sample);
    }
    double all = (double)(rows * pruner->whole.count);
    return (shares){(double)held / all, (double)needed / all};
}

/* Samples and second tries thin out, so that they take a vanishing part of a long run. */
static int64_t a_while_later(int64_t now) { return now + 4 + now / 8; }

static int is_worn(const pruning *pruner) {
    return pruner->is_on && pruner->slack < pruner->limits.margin / 4;
}

/* The waste of a sweep has grown evenly since the last look. The time for the next has come when
 * that waste adds up to its price. */
int pruning_is_due(pruning *pruner, const form *matrix, const form *ratio) {
    if (is_worn(pruner))
        return 1;
    if (pruner->now < pruner->sample_at || pruner->now < pruner->resume_at)
        return 0;
    pruner->sample_at = a_while_later(pruner->now);
    shares found = sample_rows(pruner, matrix, ratio);
    prices price = prices_for(ratio);
    double waste = (pruner->is_on ? found.held : price.whole) - found.needed;
    return waste * (double)(pruner->now - pruner->made_at) / 2 >
           price.sift + price.make * found.needed;
}

void pruning_renew(pruning *pruner, const form *matrix, const form *ratio, int may_prune) {
    if (is_worn(pruner) && (pruner->slack < 0 || pruner->now - pruner->made_at < SHORT_LIFE))
        pruner->resume_at = a_while_later(pruner->now);
    pruner->made_at = pruner->now;
    pruner->is_on = may_prune && pruner->now >= pruner->resume_at &&
                    sample_rows(pruner, matrix, ratio).needed < prices_for(ratio).whole;
    if (!pruner->is_on)
        return;
    pruner->sample_at = a_while_later(pruner->now);
    double least = mark_columns(pruner, pruner->column_mark);
    for (int64_t i = 0; i < pruner->work->costs.n; i++)
        pruner->row_mark[i] = row_mark(pruner, i, least);
}

void pruning_list_row(pruning *pruner, const form *matrix, const form *ratio, int64_t i,
                      const double *costs, int64_t start) {
    row_sieve marks = {.row_mark = pruner->row_mark[i], .column_mark = pruner->column_mark};
    int32_t *columns = pruner->columns + start / pruner->kernels->lanes;
    pruner->start[i] = start;
    pruner->count[i] = (int32_t)sift_row(pruner, matrix, ratio, i, costs, marks, columns);
}

/* A column without mass has the sum -inf, and one that is to be summed in full has NaN. */
int pruning_holds(pruning *pruner, double least_row, double rise, const double *log_column_weight) {
    double least = least_row;
    for (int64_t j = 0; j < pruner->work->costs.m; j++) {
        double log_sum = pruner->last.log_column_sum[j];
        double share = log_sum - log_column_weight[j] - pruner->column_mark[j] - rise;
        least = log_sum > -INFINITY && share < least ? share : least;
    }
    pruner->slack = least + pruner->limits.margin;
    return pruner->slack >= 0;
}
