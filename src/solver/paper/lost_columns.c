#include "solver/paper/lost_columns.h"

#include <float.h>
#include <math.h>

#include "solver/progress.h"

void lost_columns_lay_out(lost_columns *lost, job *work, stripes cut, arena *from) {
    *lost = (lost_columns){.work = work, .cut = cut};
    lost->index = ARENA_TAKE(from, work->costs.m, int32_t);
    lost->peaks = ARENA_TAKE(from, cut.count * work->costs.m, double);
    lost->sums = ARENA_TAKE(from, cut.count * work->costs.m, double);
}

static void sum_stripe(void *context, int64_t stripe, int rank) {
    enum { ROWS_PER_LOOK = 32 };
    const lost_columns *lost = context;
    job *work = lost->work;
    const form *matrix = lost->matrix;
    int64_t m = work->costs.m, bottom = stripe_top(lost->cut, stripe + 1);
    double *terms = work->column_buffers + rank * cost_padded(m);
    double *peaks = lost->peaks + stripe * lost->count, *sums = lost->sums + stripe * lost->count;
    fill(peaks, lost->count, -DBL_MAX);
    fill(sums, lost->count, 0);
    for (int64_t i = stripe_top(lost->cut, stripe); i < bottom; i++) {
        if (i % ROWS_PER_LOOK == 0 && progress_is_abandoned(work, rank))
            return;
        double shift = matrix->row[i] + lost->log_u[i];
        if (shift == -INFINITY)
            continue;
        for (int64_t k = 0; k < lost->count; k++) {
            int64_t j = lost->index[k];
            double base = matrix->base ? matrix->base[i * m + j] : 0;
            terms[k] =
                matrix->column[j] - matrix->tau * cost_entry(&work->costs, i, j) + base + shift;
        }
        work->kernels->tally->add_logs(terms, lost->count, peaks, sums);
    }
}

static double join_stripes(const lost_columns *lost, int64_t k) {
    double peak = -DBL_MAX, total = 0;
    int64_t end = lost->cut.count * lost->count;
    for (int64_t at = k; at < end; at += lost->count)
        peak = fmax(peak, lost->peaks[at]);
    for (int64_t at = k; at < end; at += lost->count)
        total += lost->sums[at] * exp(lost->peaks[at] - peak);
    return peak + log(total);
}

int lost_columns_find(lost_columns *lost, const double *log_column_sum) {
    lost->count = 0;
    for (int32_t j = 0; j < lost->work->costs.m; j++)
        if (isnan(log_column_sum[j]))
            lost->index[lost->count++] = j;
    return lost->count > 0;
}

void lost_columns_sum(lost_columns *lost, const form *matrix, const double *log_u,
                      double *log_column_sum) {
    lost->matrix = matrix;
    lost->log_u = log_u;
    team_for(lost->work->settings.threads, lost->cut.count, sum_stripe, lost);
    for (int64_t k = 0; k < lost->count && !lost->work->is_abandoned; k++)
        log_column_sum[lost->index[k]] = join_stripes(lost, k);
}
