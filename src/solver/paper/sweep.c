#include "solver/paper/sweep.h"

#include <string.h>

#include "runtime/team.h"

void sweeper_lay_out(sweeper *sweeps, const job *work, int tau_grows, arena *from) {
    int64_t n = work->costs.n, m = work->costs.m, threads = work->settings.threads;
    *sweeps = (sweeper){.work = work, .cut = stripes_for(n, m, work->settings.block_rows)};
    store_lay_out(&sweeps->kept, work, tau_grows, from);
    lost_columns_lay_out(&sweeps->lost, work, sweeps->cut, from);
    sweeps->log_a = ARENA_TAKE(from, n, double);
    sweeps->log_b = ARENA_TAKE(from, m, double);
    sweeps->log_row_sum = ARENA_TAKE(from, n, double);
    sweeps->log_u = ARENA_TAKE(from, n, double);
    sweeps->log_column_sum = ARENA_TAKE(from, sweep_padded(m), double);
    size_t row_bytes = (size_t)sweeps->kept.row_bytes;
    sweeps->stripe_scale = ARENA_TAKE(from, sweeps->cut.count, double);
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
    for (int64_t stripe = 0; stripe < sweeps->cut.count; stripe++)
        atomic_init(&sweeps->stripe_taken[stripe], 0);
}

/* One thread's way down one stripe. */
typedef struct stripe_walk {
    sweeper *sweeps;
    int rank;
    block_pass blocks;
    double *weight; /* of the held rows */
    double scale;
    double least_row_sum;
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
    if (walk->scale > -INFINITY) {
        double *scaled = sweeps->work->row_buffers + walk->rank * cost_buffer_length(columns);
        fill(scaled, columns, 0);
        kernel->add_scaled(walk->blocks.column_sum, exp(walk->scale - raised), columns, scaled);
        kernel->narrow(scaled, columns, walk->blocks.column_sum);
    }
    walk->scale = raised;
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
        double log_sum = weight[r] + kept->weight_scale;
        double log_row_sum = kept->matrix->row[i] - store_shift(kept, i) + log_sum;
        sweeps->log_row_sum[i] = log_row_sum;
        sweeps->log_u[i] = log_factor(sweeps->log_a[i], log_row_sum, sweeps->power);
        /* The scaled row's mass, in a way that does not cancel when the row's sum is extreme. */
        double log_mass = sweeps->power * sweeps->log_a[i] + (1 - sweeps->power) * log_row_sum;
        weight[r] = sweeps->log_u[i] == -INFINITY ? -INFINITY : log_mass - log_sum;
        greatest = weight[r] > greatest ? weight[r] : greatest;
    }
    if (greatest > walk->scale)
        raise_scale(walk, greatest);
    for (int64_t r = 0; greatest > -INFINITY && r < rows; r++)
        weight[r] -= walk->scale;
    vector->exp(weight, rows, weight);
}

static char *block_entries(const sweeper *sweeps, int64_t top, int rank) {
    const store *kept = &sweeps->kept;
    if (kept->entries && !kept->is_raised)
        return kept->entries + top * kept->row_bytes;
    int64_t height = sweeps->cut.block_rows, buffer = (int64_t)2 * rank + top / height % 2;
    return sweeps->block_buffers + buffer * height * kept->row_bytes;
}

static void sweep_stripe(sweeper *sweeps, int64_t stripe, int rank) {
    store *kept = &sweeps->kept;
    int64_t height = sweeps->cut.block_rows, bottom = stripe_top(sweeps->cut, stripe + 1);
    double *vectors = sweeps->block_vectors + sweep_padded(height) * 2 * rank;
    stripe_walk walk = {.sweeps = sweeps,
                        .rank = rank,
                        .weight = vectors + sweep_padded(height),
                        .scale = -INFINITY,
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
        blocks->rows = lesser(height, bottom - top);
        blocks->entries = block_entries(sweeps, top, rank);
        blocks->decay =
            kept->decays || kept->is_raised ? kept->decay + top * kept->row_bytes : NULL;
        store_make_rows(kept, top, blocks->rows, sweeps->log_row_sum, blocks->entries, rank);
        kept->kernels->pass(blocks);
        mend_rows(&walk, top);
        weigh_rows(&walk, top);
        blocks->held = blocks->entries;
        blocks->held_rows = blocks->rows;
    }
    blocks->rows = 0;
    kept->kernels->pass(blocks);
    sweeps->stripe_scale[stripe] = walk.scale;
}

/* Adds up the stripes for the columns from `left` to `right`. A sum so small that entries which
 * underflowed could have changed it becomes NaN. */
static void join_stripes(sweeper *sweeps, int64_t left, int64_t right) {
    const job *work = sweeps->work;
    const store *kept = &sweeps->kept;
    double scale = -INFINITY, *sums = sweeps->log_column_sum;
    for (int64_t stripe = 0; stripe < sweeps->cut.count; stripe++)
        scale = fmax(scale, sweeps->stripe_scale[stripe]);
    fill(sums + left, right - left, 0);
    for (int64_t stripe = 0; scale > -INFINITY && stripe < sweeps->cut.count; stripe++)
        kept->kernels->add_scaled(
            sweeps->stripe_sums + stripe * kept->row_bytes + left * kept->kernels->element_size,
            exp(sweeps->stripe_scale[stripe] - scale), right - left, sums + left);
    work->kernels->vector->log(sums + left, right - left, sums + left);
    store_limits limits = kept->limits;
    double least =
        log((double)work->costs.n * store_greatest_row_sum(kept) * limits.tiny / limits.epsilon);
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
        int64_t stripe = (sweeps->count % 2 == 0 ? own + k : others - 1 - k + count) % count;
        if (!helps ||
            atomic_exchange(&sweeps->stripe_taken[stripe], sweeps->count + 1) <= sweeps->count)
            sweep_stripe(sweeps, stripe, rank);
    }
}

static void sweep_share(void *context, int rank, int size) {
    sweeper *sweeps = context;
    int64_t groups = sweep_padded(sweeps->work->costs.m) / SWEEP_PAD;
    sweep_stripes(sweeps, rank, size);
    team_barrier(size);
    join_stripes(sweeps, groups * rank / size * SWEEP_PAD, groups * (rank + 1) / size * SWEEP_PAD);
}

void sweep(sweeper *sweeps, const form *matrix, matrix_change change, double power) {
    sweeps->power = power;
    store_prepare(&sweeps->kept, matrix, change);
    team_run((int)lesser(sweeps->work->settings.threads, sweeps->cut.count), sweep_share, sweeps);
    lost_columns_sum(&sweeps->lost, matrix, sweeps->log_u, sweeps->log_column_sum);
    sweeps->count++;
}
