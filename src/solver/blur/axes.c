#include "solver/blur/axes.h"

#include "solver/blur/rows.h"
#include "solver/progress.h"

int axes_suit(const job *work) {
    const cost *costs = &work->costs;
    return costs->extent[0][0] > 0 && costs->dim > 0 && costs->metric.kind != DISTANCE_EUCLIDEAN &&
           costs->metric.cutoff == INFINITY;
}

/* The values on the way to side `which`, once this many axes have become its own. */
static int64_t count_after(const cost *costs, int which, int turned) {
    int64_t count = 1;
    for (int axis = 0; axis < GRID_AXES; axis++)
        count *= costs->extent[axis < turned ? which : !which][axis];
    return count;
}

void axes_lay_out(axes *grids, job *work, arena *from) {
    int64_t most = 0, longest = 0;
    for (int s = 0; s < 2; s++)
        for (int axis = 0; axis < GRID_AXES; axis++) {
            const int64_t count = count_after(&work->costs, s, axis);
            most = count > most ? count : most;
            longest = work->costs.extent[s][axis] > longest ? work->costs.extent[s][axis] : longest;
        }
    grids->work = work;
    grids->longest = sweep_padded(longest);
    for (int k = 0; k < 2; k++)
        grids->values[k] = ARENA_TAKE(from, most, double);
    grids->cost = ARENA_TAKE(from, 2 * grids->longest, double);
    grids->factor = ARENA_TAKE(from, 2 * grids->longest, double);
    grids->lines = ARENA_TAKE(from, grids->longest * 2 * work->settings.threads, double);
}

double axes_work(const job *work) {
    double terms = 0;
    for (int axis = 0; axis < work->costs.dim; axis++)
        terms += (double)count_after(&work->costs, 0, axis) * (double)work->costs.extent[0][axis];
    return terms;
}

/* It sums along the fastest axis, and makes the new one the slowest. */
typedef struct turn {
    const axes *grids;
    const double *from;
    double *to;
    int64_t lines, length, new_length;
    double tau;
    int is_priced;
} turn;

enum { LINES_PER_ITEM = 8 }; /* which fill a cache line of the answers */

/* A plain product serves, unless its terms have underflowed. */
static void sum_line(const turn *task, int64_t line, double *scaled) {
    const double least_safe = 1e-250;
    const axes *grids = task->grids;
    const kernels *all = grids->work->kernels;
    double *entries = scaled + grids->longest;
    log_row flat = {grids->cost, task->from + line * task->length, NULL, 0, 0};
    const double peak = all->sweep[IBPUOT_F64]->peak(&flat, task->length);
    flat.shift = isfinite(peak) ? -peak : 0;
    all->sweep[IBPUOT_F64]->exponentiate(&flat, task->length, scaled);
    for (int64_t place = 0; place < task->new_length; place++) {
        const int64_t first = grids->longest - place;
        log_row row = {grids->cost + first, flat.column, NULL, task->tau, flat.shift};
        double total =
            all->blur[IBPUOT_F64]->sum(scaled, grids->factor + first, sweep_padded(task->length));
        if (total < least_safe && isfinite(peak)) {
            row.shift = -all->sweep[IBPUOT_F64]->peak(&row, task->length);
            total = rows_exponentiate(all, IBPUOT_F64, &row, task->length, entries);
            if (task->is_priced)
                total = all->blur[IBPUOT_F64]->price(entries, row.cost, task->length);
        }
        task->to[place * task->lines + line] = total == 0 ? -INFINITY : log(total) - row.shift;
    }
}

static void sum_lines(void *context, int64_t item, int rank) {
    const turn *task = context;
    for (int64_t line = item * LINES_PER_ITEM;
         line < (item + 1) * LINES_PER_ITEM && line < task->lines; line++)
        sum_line(task, line, task->grids->lines + task->grids->longest * 2 * rank);
}

static void tabulate(const axes *grids, double tau, int is_priced) {
    const int is_squared = grids->work->costs.metric.kind == DISTANCE_SQUARED;
    for (int64_t k = 0; k < 2 * grids->longest; k++) {
        const double apart = fabs((double)(k - grids->longest));
        grids->cost[k] = is_squared ? apart * apart : apart;
        grids->factor[k] = exp(-tau * grids->cost[k]) * (is_priced ? grids->cost[k] : 1);
    }
}

const double *axes_sum(const axes *grids, int which, const double *term, double tau, int priced) {
    job *work = grids->work;
    const cost *costs = &work->costs;
    for (int axis = 0; axis < costs->dim; axis++) {
        turn task = {.grids = grids,
                     .from = term,
                     .to = grids->values[axis % 2],
                     .lines = count_after(costs, which, axis) / costs->extent[!which][axis],
                     .length = costs->extent[!which][axis],
                     .new_length = costs->extent[which][axis],
                     .tau = tau,
                     .is_priced = axis == priced};
        tabulate(grids, tau, task.is_priced);
        progress_for(work, work->settings.threads,
                     (task.lines + LINES_PER_ITEM - 1) / LINES_PER_ITEM, sum_lines, &task);
        term = task.to;
    }
    return term;
}
