#include "solver/paper/sweep.h"

#include <string.h>

#include "solver/progress.h"

void sweeper_lay_out(sweeper *sweeps, job *work, int changes, arena *from) {
    int64_t n = work->costs.n, m = work->costs.m, threads = work->settings.threads;
    *sweeps = (sweeper){.work = work, .cut = stripes_for(n, m, work->settings.block_rows)};
    lost_columns_lay_out(&sweeps->lost, work, sweeps->cut, from);
    sweeps->log_a = ARENA_TAKE(from, n, double);
    sweeps->log_b = ARENA_TAKE(from, m, double);
    sweeps->log_row_sum = ARENA_TAKE(from, n, double);
    sweeps->log_u = ARENA_TAKE(from, n, double);
    sweeps->log_column_sum = ARENA_TAKE(from, sweep_padded(m), double);
    sweep_sums results = {sweeps->log_row_sum, sweeps->log_u, sweeps->log_column_sum};
    store_lay_out(&sweeps->kept, work, changes, results, from);
    size_t row_bytes = (size_t)sweeps->kept.row_bytes;
    sweeps->reports = ARENA_TAKE(from, sweeps->cut.count, stripe_report);
    sweeps->stripe_taken = ARENA_TAKE(from, sweeps->cut.count, atomic_int_least64_t);
    sweeps->stripe_sums = arena_take(from, sweeps->cut.count, row_bytes);
    if (work->settings.variant == IBPUOT_VARIANT_RECOMPUTED || sweeps->kept.may_raise)
        sweeps->block_buffers = arena_take(from, threads * 2 * sweeps->cut.block_rows, row_bytes);
    sweeps->block_vectors =
        ARENA_TAKE(from, threads * 2 * sweep_padded(sweeps->cut.block_rows), double);
}

void sweeper_start(sweeper *sweeps) {
    const job *work = sweeps->work;
    work->kernels->vector->log(work->sources.weight, work->costs.n, sweeps->log_a);
    work->kernels->vector->log(work->targets.weight, work->costs.m, sweeps->log_b);
    fill(sweeps->log_row_sum, work->costs.n, NAN);
    pruning_start(&sweeps->kept.pruner);
    for (int64_t stripe = 0; stripe < sweeps->cut.count; stripe++)
        atomic_init(&sweeps->stripe_taken[stripe], 0);
}

/* One thread's way down one stripe. */
typedef struct stripe_walk {
    sweeper *sweeps;
    int rank;
    block_pass blocks;
    double *weight; /* of the held rows */
    stripe_report found;
    double least_row_sum;
    int64_t start; /* of the next pruned row */
} stripe_walk;

static void mend_rows(stripe_walk *walk, int64_t top) {
    sweeper *sweeps = walk->sweeps;
    store *kept = &sweeps->kept;
    double *row_sum = walk->blocks.row_sum;
    for (int64_t r = 0; r < walk->blocks.rows; r++) {
        if (!store_doubts(kept, row_sum[r], walk->least_row_sum))
            continue;
        char *entries = (char *)walk->blocks.entries + r * kept->row_bytes;
        if (sweeps->log_a[top + r] > -INFINITY || !isfinite(row_sum[r]))
            row_sum[r] = store_remake_row(kept, top + r, entries, walk->rank);
        if (row_sum[r] == 0)
            sweeps->log_a[top + r] = -INFINITY;
    }
}

/* Keeps the rows' weights at most 1. The headroom makes this rare. */
static void raise_scale(stripe_walk *walk, double log_weight) {
    const double headroom = 3;
    const sweeper *sweeps = walk->sweeps;
    const sweep_kernels *kernel = sweeps->kept.kernels;
    int64_t columns = walk->blocks.columns;
    double raised = log_weight + headroom;
    if (walk->found.scale > -INFINITY) {
        double *scaled = job_row_buffer(sweeps->work, walk->rank);
        fill(scaled, columns, 0);
        kernel->add_scaled(walk->blocks.column_sum, exp(walk->found.scale - raised), columns,
                           scaled);
        kernel->narrow(scaled, columns, walk->blocks.column_sum);
    }
    walk->found.scale = raised;
}

/* A sum that is out of range counts as 0, which no slack allows. */
static void watch_pruned_row(stripe_walk *walk, int64_t i, double row_sum, double log_sum,
                             double log_weight) {
    const sweeper *sweeps = walk->sweeps;
    if (sweeps->log_a[i] == -INFINITY || sweeps->kept.matrix->row[i] == -INFINITY)
        return;
    stripe_report *found = &walk->found;
    double rise = log_weight - sweeps->kept.pruner.row_mark[i];
    if (store_doubts(&sweeps->kept, row_sum, 0) || isnan(rise))
        log_sum = -INFINITY;
    found->least_row = log_sum < found->least_row ? log_sum : found->least_row;
    found->rise = rise > found->rise ? rise : found->rise;
}

/* From the sums of E's rows to those of W, to u, and to the rows' weights in the column sums. */
static void weigh_rows(stripe_walk *walk, int64_t top) {
    sweeper *sweeps = walk->sweeps;
    const store *kept = &sweeps->kept;
    const vector_kernels *vector = sweeps->work->kernels->vector;
    int64_t rows = walk->blocks.rows;
    double *weight = walk->weight, greatest = -INFINITY;
    vector->log(walk->blocks.row_sum, rows, weight);
    for (int64_t r = 0, i = top; r < rows; r++, i++) {
        double log_weighted_sum = weight[r], log_sum = log_weighted_sum + kept->weight_scale;
        double log_row_sum = kept->matrix->row[i] - store_shift(kept, i) + log_sum;
        sweeps->log_row_sum[i] = log_row_sum;
        sweeps->log_u[i] = log_factor(sweeps->log_a[i], log_row_sum, sweeps->power);
        /* The scaled row's mass, in a way that does not cancel when the row's sum is extreme. */
        double log_mass = sweeps->power * sweeps->log_a[i] + (1 - sweeps->power) * log_row_sum;
        weight[r] = sweeps->log_u[i] == -INFINITY ? -INFINITY : log_mass - log_sum;
        greatest = weight[r] > greatest ? weight[r] : greatest;
        if (kept->pruner.is_on)
            watch_pruned_row(walk, i, walk->blocks.row_sum[r], log_weighted_sum, weight[r]);
    }
    if (greatest > walk->found.scale)
        raise_scale(walk, greatest);
    for (int64_t r = 0; greatest > -INFINITY && r < rows; r++)
        weight[r] -= walk->found.scale;
    vector->exp(weight, rows, weight);
}

static char *block_entries(const sweeper *sweeps, int64_t top, int rank) {
    const store *kept = &sweeps->kept;
    if (kept->entries && !kept->is_raised)
        return kept->entries + top * kept->row_bytes;
    int64_t height = sweeps->cut.block_rows, buffer = (int64_t)2 * rank + top / height % 2;
    return sweeps->block_buffers + buffer * height * kept->row_bytes;
}

/* The rows stay held, for the next pass to add to the column sums. */
static void sweep_whole_block(stripe_walk *walk, int64_t top) {
    store *kept = &walk->sweeps->kept;
    block_pass *blocks = &walk->blocks;
    blocks->decay = kept->decays || kept->is_raised ? kept->decay + top * kept->row_bytes : NULL;
    kept->kernels->pass(blocks);
    mend_rows(walk, top);
    weigh_rows(walk, top);
    blocks->held = blocks->entries;
    blocks->held_rows = blocks->rows;
}

static void sweep_pruned_block(stripe_walk *walk, int64_t top) {
    const store *kept = &walk->sweeps->kept;
    const pruning *pruner = &kept->pruner;
    const block_pass *blocks = &walk->blocks;
    int64_t offset = walk->start * kept->kernels->element_size, last = top + blocks->rows - 1;
    listed_rows rows = {blocks->rows, pruner->count + top, pruning_row(pruner, top).column,
                        kept->entries + offset};
    pruner->kernels->sum(&rows, kept->decays ? kept->decay + offset : NULL, kept->weight,
                         blocks->row_sum);
    weigh_rows(walk, top);
    pruner->kernels->spread(&rows, walk->weight, blocks->column_sum);
    walk->start = pruner->start[last] + pruner->count[last] * pruner->kernels->lanes;
}

static void sweep_stripe(sweeper *sweeps, int64_t stripe, int rank) {
    store *kept = &sweeps->kept;
    int64_t height = sweeps->cut.block_rows, bottom = stripe_top(sweeps->cut, stripe + 1);
    double *vectors = sweeps->block_vectors + sweep_padded(height) * 2 * rank;
    stripe_walk walk = {.sweeps = sweeps,
                        .rank = rank,
                        .weight = vectors + sweep_padded(height),
                        .found = {.scale = -INFINITY, .least_row = INFINITY, .rise = -INFINITY},
                        .start = stripe_top(sweeps->cut, stripe) * kept->stride,
                        .least_row_sum = store_least_row_sum(kept)};
    block_pass *blocks = &walk.blocks;
    *blocks = (block_pass){.columns = sweep_padded(sweeps->work->costs.m),
                           .tile = sweep_padded(sweeps->work->settings.block_columns),
                           .stride = kept->stride,
                           .power = kept->is_raised ? (unsigned)kept->age : 0,
                           .column_weight = kept->weight,
                           .row_sum = vectors,
                           .held_weight = walk.weight,
                           .column_sum = sweeps->stripe_sums + stripe * kept->row_bytes};
    memset(blocks->column_sum, 0, (size_t)kept->row_bytes);
    for (int64_t top = stripe_top(sweeps->cut, stripe); top < bottom; top += height) {
        if (progress_is_abandoned(sweeps->work, rank))
            return;
        blocks->rows = lesser(height, bottom - top);
        blocks->entries = block_entries(sweeps, top, rank);
        store_make_rows(kept, top, blocks->rows, blocks->entries, walk.start, rank);
        if (kept->pruner.is_on)
            sweep_pruned_block(&walk, top);
        else
            sweep_whole_block(&walk, top);
    }
    blocks->rows = 0;
    kept->kernels->pass(blocks);
    sweeps->reports[stripe] = walk.found;
}

/* Adds up the stripes for the columns from `left` to `right`. A sum so small that entries which
 * underflowed could have changed it becomes NaN. */
static void join_stripes(sweeper *sweeps, int64_t left, int64_t right) {
    const job *work = sweeps->work;
    const store *kept = &sweeps->kept;
    double scale = -INFINITY, *sums = sweeps->log_column_sum;
    for (int64_t stripe = 0; stripe < sweeps->cut.count; stripe++)
        scale = fmax(scale, sweeps->reports[stripe].scale);
    fill(sums + left, right - left, 0);
    for (int64_t stripe = 0; scale > -INFINITY && stripe < sweeps->cut.count; stripe++)
        kept->kernels->add_scaled(
            sweeps->stripe_sums + stripe * kept->row_bytes + left * kept->kernels->element_size,
            exp(sweeps->reports[stripe].scale - scale), right - left, sums + left);
    work->kernels->vector->log(sums + left, right - left, sums + left);
    double least = log((double)work->costs.n * store_greatest_row_sum(kept) *
                       store_greatest_lost_entry(kept) / kept->limits.epsilon);
    for (int64_t j = left; j < lesser(right, work->costs.m); j++)
        if (kept->matrix->column[j] == -INFINITY || sweeps->log_b[j] == -INFINITY)
            sums[j] = -INFINITY;
        else
            sums[j] = sums[j] >= least ? sums[j] + scale + kept->log_weight[j] : NAN;
}

/* A thread starts with the same stripes in each sweep, going back and forth, and so finds the first
 * in its cache. When they are done it helps the others, if the matrix is large. */
static void sweep_stripes(sweeper *sweeps, int rank, int size) {
    enum { WORTH_HELPING = 1 << 20 };
    int64_t count = sweeps->cut.count, own = count * rank / size,
            others = count * (rank + 1) / size;
    int helps = size > 1 && sweeps->cut.n * sweeps->work->costs.m > WORTH_HELPING;
    for (int64_t k = 0; k < (helps ? count : others - own); k++) {
        int64_t stripe = (sweeps->passes % 2 == 1 ? own + k : others - 1 - k + count) % count;
        if (!helps ||
            atomic_exchange(&sweeps->stripe_taken[stripe], sweeps->passes) < sweeps->passes)
            sweep_stripe(sweeps, stripe, rank);
    }
}

static void sweep_share(void *context, int rank, int size) {
    sweeper *sweeps = context;
    int64_t groups = sweep_padded(sweeps->work->costs.m) / SWEEP_PAD;
    sweep_stripes(sweeps, rank, size);
    team_barrier(size);
    if (!sweeps->work->is_abandoned)
        join_stripes(sweeps, groups * rank / size * SWEEP_PAD,
                     groups * (rank + 1) / size * SWEEP_PAD);
}

static void pass_over(sweeper *sweeps, const form *matrix, matrix_change change) {
    sweeps->passes++;
    store_prepare(&sweeps->kept, matrix, change);
    team_run((int)lesser(sweeps->work->settings.threads, sweeps->cut.count), sweep_share, sweeps);
}

static int left_out_too_much(sweeper *sweeps) {
    store *kept = &sweeps->kept;
    if (!kept->pruner.is_on || sweeps->work->is_abandoned)
        return 0;
    double least_row = INFINITY, rise = -INFINITY;
    for (int64_t stripe = 0; stripe < sweeps->cut.count; stripe++) {
        least_row = fmin(least_row, sweeps->reports[stripe].least_row);
        rise = fmax(rise, sweeps->reports[stripe].rise);
    }
    return !pruning_holds(&kept->pruner, least_row, rise, kept->log_weight);
}

int sweep(sweeper *sweeps, const form *matrix, matrix_change change, double power) {
    store *kept = &sweeps->kept;
    sweeps->power = power;
    kept->pruner.now = sweeps->count++;
    pass_over(sweeps, matrix, change);
    if (left_out_too_much(sweeps)) {
        kept->is_made = 0;
        pass_over(sweeps, matrix, (matrix_change){0});
    }
    if (!sweeps->work->is_abandoned && lost_columns_find(&sweeps->lost, sweeps->log_column_sum)) {
        gains_settle(&kept->grown, matrix->base);
        lost_columns_sum(&sweeps->lost, matrix, sweeps->log_u, sweeps->log_column_sum);
    }
    return !sweeps->work->is_abandoned;
}
