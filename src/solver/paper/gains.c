#include "solver/paper/gains.h"

#include <math.h>
#include <string.h>

#include "runtime/team.h"

void gains_lay_out(gains *grown, const job *work, const pruning *pruner, int64_t stride,
                   arena *from) {
    int64_t count = work->costs.n * stride;
    *grown = (gains){.work = work,
                     .pruner = pruner,
                     .stride = stride,
                     .element_size = work->kernels->sweep[work->settings.precision]->element_size};
    grown->cost = ARENA_TAKE(from, count, double);
    grown->base = ARENA_TAKE(from, count, double);
    grown->gain = arena_take(from, count, (size_t)grown->element_size);
    form_lay_out(&grown->first_ratio, work, from);
}

static int64_t row_start(const gains *grown, int64_t i) {
    return grown->pruner->is_on ? grown->pruner->start[i] : i * grown->stride;
}

void gains_renew(gains *grown, const form *ratio) {
    grown->is_kept = ratio && grown->gain;
    if (!grown->is_kept)
        return;
    const cost *costs = &grown->work->costs;
    memcpy(grown->first_ratio.row, ratio->row, (size_t)costs->n * sizeof(double));
    memcpy(grown->first_ratio.column, ratio->column, (size_t)costs->m * sizeof(double));
    grown->first_ratio.tau = ratio->tau;
}

void gains_make_row(gains *grown, int64_t i, log_row row) {
    const listed_kernels *listed = grown->pruner->kernels;
    vector_list list = pruning_row(grown->pruner, i);
    int64_t start = row_start(grown, i), m = grown->work->costs.m;
    listed->pack(list, row.cost, m, INFINITY, grown->cost + start);
    listed->pack(list, row.base, m, 0, grown->base + start);
    listed->set_ones(list.count, grown->gain + start * grown->element_size);
}

/* One side's part of the most that the log of a ratio can have risen. It is NaN if unknown. */
static double greatest_rise(int64_t count, const double *term, const double *first, double steps,
                            const double *least_cost) {
    double greatest = -INFINITY;
    int is_unknown = 0;
    for (int64_t k = 0; k < count; k++) {
        if (term[k] == -INFINITY)
            continue;
        double rise = term[k] - first[k] - steps * least_cost[k];
        greatest = rise > greatest ? rise : greatest;
        is_unknown |= isnan(rise);
    }
    return is_unknown ? NAN : greatest;
}

int gains_can_take(const gains *grown, const form *ratio, double step, const double *of_row,
                   const double *of_column) {
    if (!grown->is_kept)
        return 0;
    const cost *costs = &grown->work->costs;
    const form *first = &grown->first_ratio;
    double steps = (ratio->tau - first->tau) / step;
    /* A schedule can make tau fall, and then the dearest pairs rise most. */
    if (!(steps >= 0 && first->tau >= 0))
        return 0;
    return greatest_rise(costs->n, ratio->row, first->row, steps, of_row) +
               greatest_rise(costs->m, ratio->column, first->column, steps, of_column) <=
           grown->pruner->limits.growth;
}

/* Pruned rows follow one another without a gap, and whole ones do not. */
void gains_grow_rows(gains *grown, const form *ratio, int64_t top, int64_t count, char *entries) {
    const pruning *pruner = grown->pruner;
    const int32_t whole = (int32_t)pruner->whole.count;
    for (int64_t i = top, rows = pruner->is_on ? count : 1; i < top + count; i += rows) {
        int64_t start = row_start(grown, i), offset = start * grown->element_size;
        gain_rows next = {
            .listed = {rows, pruner->is_on ? pruner->count + i : &whole,
                       pruning_row(pruner, i).column, NULL},
            .cost = grown->cost + start,
            .base = grown->base + start,
            .column = ratio->column,
            .shift = ratio->row + i,
            .tau = ratio->tau,
            .gain = grown->gain + offset,
        };
        next.listed.entries = entries + offset;
        pruner->kernels->grow(&next);
    }
}

void gains_settle_row(const gains *grown, int64_t i, double *base) {
    if (!grown->is_base_behind)
        return;
    int64_t start = row_start(grown, i), m = grown->work->costs.m;
    grown->pruner->kernels->settle(pruning_row(grown->pruner, i), grown->base + start,
                                   grown->gain + start * grown->element_size, m, base + i * m);
}

typedef struct settlement {
    const gains *grown;
    double *base;
} settlement;

static void settle_share(void *context, int rank, int size) {
    const settlement *task = context;
    int64_t n = task->grown->work->costs.n;
    for (int64_t i = n * rank / size; i < n * (rank + 1) / size; i++)
        gains_settle_row(task->grown, i, task->base);
}

void gains_settle(gains *grown, double *base) {
    if (grown->is_base_behind)
        team_run(grown->work->settings.threads, settle_share, &(settlement){grown, base});
    grown->is_base_behind = 0;
}
