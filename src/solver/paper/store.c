#include "solver/paper/store.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "solver/paper/stripes.h"

enum { PACKED_ROWS = 3 }; /* of costs, column terms and bases */

void store_lay_out(store *kept, const job *work, int changes, sweep_sums last, arena *from) {
    int64_t n = work->costs.n, m = work->costs.m;
    const sweep_kernels *sweep = work->kernels->sweep[work->settings.precision];
    *kept = (store){.work = work, .kernels = sweep, .limits = limits_for(work->settings.precision)};
    /* Rows a multiple of this far apart would fight for the same sets of the cache. */
    enum { CRITICAL_BYTES = 1024 };
    kept->stride = sweep_padded(m);
    if (kept->stride * sweep->element_size % CRITICAL_BYTES == 0)
        kept->stride += SWEEP_PAD;
    kept->row_bytes = kept->stride * sweep->element_size;
    if (work->settings.variant != IBPUOT_VARIANT_RECOMPUTED) {
        kept->may_raise = work->settings.variant == IBPUOT_VARIANT_POWERED;
        kept->entries = arena_take(from, n, (size_t)kept->row_bytes);
        if (changes & TAU_GROWS)
            kept->decay = arena_take(from, n, (size_t)kept->row_bytes);
        if (changes & BASE_GROWS)
            gains_lay_out(&kept->grown, work, &kept->pruner, kept->stride, from);
        kept->packed =
            ARENA_TAKE(from, kept->stride * PACKED_ROWS * work->settings.threads, double);
    }
    pruning_lay_out(&kept->pruner, work, last, kept->stride, from);
    kept->shift = ARENA_TAKE(from, n, double);
    kept->decay_shift = ARENA_TAKE(from, n, double);
    kept->shift_age = ARENA_TAKE(from, n, int64_t);
    kept->first_reference = ARENA_TAKE(from, m, double);
    kept->slope = ARENA_TAKE(from, m, double);
    kept->reference = ARENA_TAKE(from, m, double);
    kept->log_weight = ARENA_TAKE(from, m, double);
    kept->weight = arena_take(from, 1, (size_t)kept->row_bytes);
}

static void choose_decay(store *kept, matrix_change change) {
    kept->makes_decay = 1;
    kept->tau_step = change.tau_step;
    memcpy(kept->slope, change.trend, (size_t)kept->work->costs.m * sizeof(double));
}

/* Lists are made together with K, so where tau grows they need the first sweep of a step. */
static int may_prune(const store *kept, matrix_change change) {
    return kept->entries && (change.tau_step > 0 || !kept->decay);
}

static void start_afresh(store *kept, matrix_change change) {
    int64_t m = kept->work->costs.m;
    gains_settle(&kept->grown, kept->matrix->base);
    gains_renew(&kept->grown, change.ratio);
    pruning_renew(&kept->pruner, kept->matrix, change.ratio, may_prune(kept, change));
    memcpy(kept->first_reference, kept->matrix->column, (size_t)m * sizeof(double));
    memcpy(kept->reference, kept->matrix->column, (size_t)m * sizeof(double));
    fill(kept->log_weight, m, 1);
    kept->kernels->narrow(kept->log_weight, m, kept->weight);
    fill(kept->log_weight, m, 0);
    kept->weight_scale = kept->tau_step = 0;
    kept->age = 0;
    kept->is_made = kept->entries != NULL;
    kept->makes_entries = 1;
    kept->makes_decay = kept->decays = 0;
    if (change.tau_step > 0 && (kept->pruner.is_on || kept->grown.is_kept))
        choose_decay(kept, change);
}

/* Returns 0 if the columns have drifted too far from the reference. */
static int weigh_columns(store *kept) {
    const job *work = kept->work;
    const double *column = kept->matrix->column;
    int64_t m = work->costs.m;
    double least = INFINITY, greatest = -INFINITY, age = (double)kept->age;
    for (int64_t j = 0; j < m; j++) {
        if (column[j] == -INFINITY) {
            kept->reference[j] = kept->log_weight[j] = -INFINITY;
            continue;
        }
        kept->reference[j] = kept->first_reference[j] + (age > 0 ? age * kept->slope[j] : 0);
        double drift = kept->log_weight[j] = column[j] - kept->reference[j];
        least = drift < least ? drift : least;
        greatest = drift > greatest ? drift : greatest;
    }
    if (!isfinite(greatest) || greatest - least > kept->limits.drift)
        return 0;
    kept->weight_scale = greatest;
    double *weight = work->column_buffers;
    for (int64_t j = 0; j < m; j++)
        weight[j] = kept->log_weight[j] - greatest;
    work->kernels->vector->exp(weight, m, weight);
    kept->kernels->narrow(weight, m, kept->weight);
    return 1;
}

/* Returns 0 if this matrix is no small power of a factor; then no later one is taken for one. */
static int prepare_power(store *kept, matrix_change change) {
    enum { HIGHEST = 1024 };
    const form *matrix = kept->matrix;
    double power = change.tau_step > 0 ? round(matrix->tau / change.tau_step) : 0;
    kept->may_raise &= power >= 1 && power <= HIGHEST && !kept->has_lost_row &&
                       fabs(power * change.tau_step - matrix->tau) <= 2 * DBL_EPSILON * matrix->tau;
    if (!kept->may_raise)
        return kept->is_raised = 0;
    kept->age = (int64_t)power;
    kept->makes_decay =
        !kept->is_raised || change.tau_step != kept->tau_step || !weigh_columns(kept);
    if (!kept->makes_decay)
        return 1;
    kept->tau_step = change.tau_step;
    for (int64_t j = 0; j < kept->work->costs.m; j++) {
        kept->first_reference[j] = 0;
        kept->slope[j] = matrix->column[j] / power;
    }
    fill(kept->shift, kept->work->costs.n, 0);
    memset(kept->shift_age, 0, (size_t)kept->work->costs.n * sizeof *kept->shift_age);
    return kept->may_raise = kept->is_raised = weigh_columns(kept);
}

void store_prepare(store *kept, const form *matrix, matrix_change change) {
    kept->matrix = matrix;
    kept->ratio = change.ratio;
    kept->makes_entries = kept->makes_decay = 0;
    if (may_prune(kept, change) && pruning_is_due(&kept->pruner, matrix, change.ratio))
        kept->is_made = kept->may_raise = 0;
    if (prepare_power(kept, change))
        return;
    kept->decays = change.tau_step > 0;
    /* A whole K waits until E is used again, so that the sweep takes one exp for each entry. */
    if (kept->decays && kept->tau_step == 0 && kept->is_made && !change.ratio)
        choose_decay(kept, change);
    kept->age += kept->decays;
    int is_stale = !kept->is_made || kept->age > kept->limits.age ||
                   (kept->decays && change.tau_step != kept->tau_step) ||
                   (change.ratio && !gains_can_take(&kept->grown, change.ratio, kept->tau_step,
                                                    kept->decay_shift, kept->slope));
    if (is_stale || !weigh_columns(kept))
        start_afresh(kept, change);
    else if (change.ratio)
        kept->grown.is_base_behind = 1;
}

/* The shift that makes a row's greatest entry 1; for a row of zeros, 0. */
static double shift_from_peak(const store *kept, const log_row *row) {
    double peak = kept->kernels->peak(row, kept->work->costs.m);
    return isfinite(peak) ? -peak : 0;
}

/* Writes the entries that row i keeps. */
static void exponentiate_row(const store *kept, int64_t i, log_row row, char *to, int rank) {
    int64_t m = kept->work->costs.m;
    if (!kept->pruner.is_on) {
        kept->kernels->exponentiate(&row, m, to);
        return;
    }
    const listed_kernels *listed = kept->kernels->listed;
    vector_list list = pruning_row(&kept->pruner, i);
    double *costs = kept->packed + kept->stride * PACKED_ROWS * rank;
    double *column = costs + kept->stride, *base = row.base ? column + kept->stride : NULL;
    listed->pack(list, row.cost, m, 0, costs);
    listed->pack(list, row.column, m, -INFINITY, column);
    if (base)
        listed->pack(list, row.base, m, 0, base);
    log_row packed = {costs, column, base, row.tau, row.shift};
    kept->kernels->exponentiate(&packed, list.count * listed->lanes, to);
}

/* A pruned row must have the shift that its look assumed. */
static void make_entries(store *kept, int64_t i, const double *costs, char *to, int rank) {
    log_row row = form_row(kept->matrix, i, kept->work->costs.m, costs);
    double foretold = row.shift - kept->pruner.last.log_row_sum[i];
    kept->shift[i] = row.shift =
        isfinite(foretold) || kept->pruner.is_on ? foretold : shift_from_peak(kept, &row);
    kept->shift_age[i] = 0;
    exponentiate_row(kept, i, row, to, rank);
    if (kept->grown.is_kept)
        gains_make_row(&kept->grown, i, row);
}

/* The peak is that of the whole row, so K is at most 1 for the entries that are left out too. */
static void make_decay(store *kept, int64_t i, const double *costs, char *to, int rank) {
    log_row row = {costs, kept->slope, NULL, kept->tau_step, 0};
    kept->decay_shift[i] = row.shift = shift_from_peak(kept, &row);
    exponentiate_row(kept, i, row, to, rank);
}

/* Returns where the next pruned row starts. */
static int64_t make_row(store *kept, int64_t i, const double *costs, char *entries, int64_t start,
                        int rank) {
    pruning *pruner = &kept->pruner;
    int64_t m = kept->work->costs.m, size = kept->kernels->element_size;
    if (kept->ratio) {
        log_row term = form_row(kept->ratio, i, m, costs);
        kept->kernels->blend(&term, m, kept->matrix->base + i * m);
    }
    if (pruner->is_on)
        pruning_list_row(pruner, kept->matrix, kept->ratio, i, costs, start);
    else
        start = i * kept->stride;
    if (kept->makes_entries)
        make_entries(kept, i, costs, pruner->is_on ? kept->entries + start * size : entries, rank);
    if (kept->makes_decay)
        make_decay(kept, i, costs, kept->decay + start * size, rank);
    return start + pruning_row(pruner, i).count * kept->kernels->listed->lanes;
}

void store_make_rows(store *kept, int64_t top, int64_t count, char *entries, int64_t start,
                     int rank) {
    const job *work = kept->work;
    if (!kept->makes_entries && !kept->makes_decay) {
        if (kept->ratio)
            gains_grow_rows(&kept->grown, kept->ratio, top, count, kept->entries);
        return;
    }
    for (int64_t done = 0; done < count;) {
        int height = (int)lesser(COST_PANEL, count - done);
        cost_panel panel =
            cost_row_range(&work->costs, top + done, height, job_row_buffer(work, rank));
        for (int r = 0; r < height; r++, done++)
            start = make_row(kept, top + done, panel.row[r], entries + done * kept->row_bytes,
                             start, rank);
    }
}

double store_greatest_lost_entry(const store *kept) {
    double gain = kept->grown.is_kept ? 1 + (double)kept->age * exp(kept->limits.growth) : 1;
    return gain * kept->limits.tiny;
}

double store_least_row_sum(const store *kept) {
    double fresh = 1 / kept->limits.row_range;
    return kept->makes_entries ? fresh : fresh * exp(-kept->limits.drift);
}

double store_remake_row(store *kept, int64_t i, char *entries, int rank) {
    const job *work = kept->work;
    int64_t m = work->costs.m;
    cost_panel panel = cost_row_range(&work->costs, i, 1, job_row_buffer(work, rank));
    log_row row = form_row(kept->matrix, i, m, panel.row[0]);
    row.column = kept->reference;
    gains_settle_row(&kept->grown, i, kept->matrix->base);
    kept->shift[i] = row.shift = shift_from_peak(kept, &row);
    kept->kernels->exponentiate(&row, m, entries);
    kept->shift_age[i] = kept->age;
    double sum = 0;
    block_pass one_row = {.columns = sweep_padded(m),
                          .tile = sweep_padded(m),
                          .rows = 1,
                          .entries = entries,
                          .column_weight = kept->weight,
                          .row_sum = &sum};
    kept->kernels->pass(&one_row);
    if (kept->is_raised && sum != 0)
        kept->has_lost_row = 1;
    return sum;
}
