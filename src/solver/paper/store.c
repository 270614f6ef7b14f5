#include "solver/paper/store.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "solver/paper/stripes.h"

static const store_limits limits_of[] = {
    [IBPUOT_F64] = {1e20, 200, 2048, DBL_MIN, DBL_EPSILON},
    [IBPUOT_F32] = {1e3, 20, 128, FLT_MIN, FLT_EPSILON},
};

void store_lay_out(store *kept, const job *work, int tau_grows, arena *from) {
    int64_t n = work->costs.n, m = work->costs.m;
    const sweep_kernels *sweep = work->kernels->sweep[work->settings.precision];
    *kept = (store){.work = work, .kernels = sweep, .limits = limits_of[work->settings.precision]};
    /* Rows a multiple of this far apart would fight for the same sets of the cache. */
    enum { CRITICAL_BYTES = 1024 };
    kept->stride = sweep_padded(m);
    if (kept->stride * sweep->element_size % CRITICAL_BYTES == 0)
        kept->stride += SWEEP_PAD;
    kept->row_bytes = kept->stride * sweep->element_size;
    if (work->settings.variant != IBPUOT_VARIANT_RECOMPUTED) {
        kept->may_raise = tau_grows && work->settings.variant == IBPUOT_VARIANT_POWERED;
        kept->entries = arena_take(from, n, (size_t)kept->row_bytes);
        if (tau_grows)
            kept->decay = arena_take(from, n, (size_t)kept->row_bytes);
    }
    kept->shift = ARENA_TAKE(from, n, double);
    kept->decay_shift = ARENA_TAKE(from, n, double);
    kept->shift_age = ARENA_TAKE(from, n, int64_t);
    kept->first_reference = ARENA_TAKE(from, m, double);
    kept->slope = ARENA_TAKE(from, m, double);
    kept->reference = ARENA_TAKE(from, m, double);
    kept->log_weight = ARENA_TAKE(from, m, double);
    kept->weight = arena_take(from, 1, (size_t)kept->row_bytes);
}

static void start_afresh(store *kept) {
    int64_t m = kept->work->costs.m;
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
    kept->may_raise &= power >= 1 && power <= HIGHEST && !matrix->base && !kept->has_lost_row &&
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
    kept->blended = change.blended;
    kept->makes_entries = 0;
    if (prepare_power(kept, change))
        return;
    kept->decays = change.tau_step > 0;
    /* K waits until E is used again, so no sweep takes more than one exp for each entry. */
    kept->makes_decay = kept->decays && kept->tau_step == 0;
    if (kept->makes_decay && kept->is_made) {
        kept->tau_step = change.tau_step;
        memcpy(kept->slope, change.trend, (size_t)kept->work->costs.m * sizeof(double));
    }
    kept->age += kept->decays;
    int is_stale = !kept->is_made || change.blended || kept->age > kept->limits.age ||
                   (kept->decays && change.tau_step != kept->tau_step);
    if (is_stale || !weigh_columns(kept))
        start_afresh(kept);
}

/* Makes a row whose greatest entry is 1, or one of zeros, and returns its shift. */
static double make_from_peak(const store *kept, log_row row, char *to) {
    double peak = kept->kernels->peak(&row, kept->work->costs.m);
    row.shift = isfinite(peak) ? -peak : 0;
    kept->kernels->exponentiate(&row, kept->work->costs.m, to);
    return row.shift;
}

static void make_row(store *kept, int64_t i, const double *costs, double log_row_sum, char *to) {
    int64_t m = kept->work->costs.m;
    if (kept->blended) {
        log_row first = form_row(&kept->blended[0], i, m, costs);
        log_row second = form_row(&kept->blended[1], i, m, costs);
        kept->kernels->blend(&first, &second, m, kept->matrix->base + i * m);
    }
    log_row row = form_row(kept->matrix, i, m, costs);
    kept->shift_age[i] = 0;
    if (isfinite(log_row_sum) && isfinite(row.shift)) {
        kept->shift[i] = row.shift -= log_row_sum;
        kept->kernels->exponentiate(&row, m, to);
    } else {
        kept->shift[i] = make_from_peak(kept, row, to);
    }
}

static double *row_buffer(const job *work, int rank) {
    return work->row_buffers + rank * cost_buffer_length(work->costs.m);
}

void store_make_rows(store *kept, int64_t top, int64_t count, const double *log_row_sum,
                     char *entries, int rank) {
    const job *work = kept->work;
    for (int64_t done = 0; (kept->makes_entries || kept->makes_decay) && done < count;) {
        int height = (int)lesser(COST_PANEL, count - done);
        cost_panel panel = cost_row_range(&work->costs, top + done, height, row_buffer(work, rank));
        for (int r = 0; r < height; r++, done++) {
            int64_t i = top + done;
            log_row step = {panel.row[r], kept->slope, NULL, kept->tau_step, 0};
            if (kept->makes_entries)
                make_row(kept, i, panel.row[r], log_row_sum[i], entries + done * kept->row_bytes);
            else
                kept->decay_shift[i] =
                    make_from_peak(kept, step, kept->decay + i * kept->row_bytes);
        }
    }
}

double store_least_row_sum(const store *kept) {
    double fresh = 1 / kept->limits.row_range;
    return kept->makes_entries ? fresh : fresh * exp(-kept->limits.drift);
}

double store_remake_row(store *kept, int64_t i, char *entries, int rank) {
    const job *work = kept->work;
    int64_t m = work->costs.m;
    cost_panel panel = cost_row_range(&work->costs, i, 1, row_buffer(work, rank));
    log_row row = form_row(kept->matrix, i, m, panel.row[0]);
    row.column = kept->reference;
    kept->shift[i] = make_from_peak(kept, row, entries);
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
