#include "solver/blur/read.h"

#include <float.h>
#include <string.h>

#include "runtime/error.h"
#include "solver/blur/axes.h"
#include "solver/blur/rows.h"
#include "solver/load.h"
#include "solver/progress.h"

/* A push gives each thread some targets, so that no sum depends on the threads. */
enum { COLUMNS_PER_ITEM = 256, ROWS_PER_ITEM = 32 };

typedef struct reader {
    job work;
    const ibpuot_result *result;
    double tau;
    double *term[2];
    int64_t stride;
    double *entries, *gathered; /* for each thread */
    int64_t *columns;
    atomic_int is_foreign; /* some sum is not the result's marginal */

    int64_t step; /* from one row to the next */
    int which;
    const double *values;
    int64_t width;
    double *product;
    double *turned; /* for a dense cost: a padded row for each column of the targets' matrix */
    int has_axes;
    axes grids;
} reader;

static void lay_out(reader *task, arena *from) {
    const cost *costs = &task->work.costs;
    const int64_t threads = task->work.settings.threads;
    task->stride = sweep_padded(costs->is_sparse && costs->n > costs->m ? costs->n : costs->m);
    for (int s = 0; s < 2; s++)
        task->term[s] = ARENA_TAKE(from, cost_count(costs, s), double);
    task->entries = ARENA_TAKE(from, threads * COST_PANEL * task->stride, double);
    task->gathered = ARENA_TAKE(from, threads * task->stride, double);
    task->columns = ARENA_TAKE(from, costs->m, int64_t);
    task->has_axes = task->width > 0 && axes_suit(&task->work);
    if (task->has_axes)
        axes_lay_out(&task->grids, &task->work, from);
    else if (!costs->is_sparse)
        task->turned = ARENA_TAKE(from, task->width * task->stride, double);
}

static ibpuot_code open_reader(reader *task, const plan_reading *reading) {
    const ibpuot_result *result = task->result;
    job *work = &task->work;
    work->problem = *reading->problem;
    work->problem.scale = IBPUOT_SCALE_VALUE;
    work->problem.scale_value = result->cost_scale;
    work->problem.start_f = work->problem.start_g = NULL;
    work->settings = settings_for(reading->options, result->n, result->m);
    work->settings.method = IBPUOT_METHOD_AUTO;
    work->settings.mass_tol = 1; /* the solve has accepted the masses */
    work->settings.time_limit = work->settings.deadline = INFINITY;
    work->kernels = kernels_for(work->settings.isa);
    progress_set_phase(work, "plan");
    ibpuot_code code = problem_load(work);
    if (code != IBPUOT_OK)
        return code;
    arena scratch = {0};
    work->costs.index = NULL;
    lay_out(task, &scratch);
    if ((code = job_begin(work, &scratch, JOB_NO_CACHE)) != IBPUOT_OK)
        return code;
    lay_out(task, &scratch);
    task->tau = 1 / (work->problem.reg * result->cost_scale);
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        const double *potential = s == 0 ? result->f : result->g;
        for (int64_t k = 0; k < points->count; k++)
            task->term[s][k] =
                rows_term(potential[k] * result->cost_scale, task->tau, log(points->weight[k]));
    }
    return IBPUOT_OK;
}

/* The result keeps no copy of the problem, so a changed one shows only in the marginals. Those of a
 * stopped solve may be from floats. */
static void compare(reader *task, int which, int64_t point, double total) {
    const ibpuot_result *result = task->result;
    const double known = (which == 0 ? result->marginal_a : result->marginal_b)[point];
    const double noise = 32 * DBL_EPSILON * fabs(task->term[which][point]);
    const double share = result->status == IBPUOT_CONVERGED ? 1e-6 : 0.25, dust = 1e-15;
    if (!(fabs(total - known) <= (share + fmin(noise, 1)) * known + dust * result->mass))
        atomic_store(&task->is_foreign, 1);
}

static double fill(const reader *task, int which, int64_t point, pair_row pairs, const double *term,
                   int rank, double *entries) {
    const log_row row = {pairs.cost, rows_gather(pairs, term, task->gathered + rank * task->stride),
                         NULL, task->tau, task->term[which][point]};
    return rows_exponentiate(task->work.kernels, IBPUOT_F64, &row, pairs.count, entries);
}

static double *entries_of(const reader *task, int rank) {
    return task->entries + task->stride * COST_PANEL * rank;
}

/* Returns the number of rows from `first` on that it fetched. */
static int fetch(const reader *task, const cost *costs, int64_t first, int rank, pair_row *rows) {
    int count = 0;
    int32_t sources[COST_PANEL] = {0};
    for (; count < COST_PANEL && first < costs->n; first += task->step)
        sources[count++] = (int32_t)first;
    rows_fetch(costs, sources, count, job_row_buffer(&task->work, rank), rows);
    return count;
}

static void multiply_listed(void *context, int64_t item, int rank) {
    reader *task = context;
    const int64_t count = cost_count(&task->work.costs, task->which), width = task->width;
    double *entries = entries_of(task, rank);
    for (int64_t own = item * ROWS_PER_ITEM; own < (item + 1) * ROWS_PER_ITEM && own < count;
         own++) {
        const pair_row pairs = rows_listed(&task->work.costs, task->which, own);
        compare(task, task->which, own,
                fill(task, task->which, own, pairs, task->term[!task->which], rank, entries));
        for (int64_t k = 0; k < pairs.count; k++)
            for (int64_t q = 0; q < width; q++)
                task->product[own * width + q] +=
                    entries[k] * task->values[pairs.partner[k] * width + q];
    }
}

static void pull_panel(void *context, int64_t item, int rank) {
    reader *task = context;
    const blur_kernels *kernel = task->work.kernels->blur[IBPUOT_F64];
    const int64_t first = item * COST_PANEL;
    double *entries = entries_of(task, rank);
    pair_row rows[COST_PANEL];
    const int count = fetch(task, &task->work.costs, first, rank, rows);
    for (int r = 0; r < count; r++)
        compare(task, 0, first + r,
                fill(task, 0, first + r, rows[r], task->term[1], rank, entries + r * task->stride));
    for (int64_t q = 0; q < task->width; q++)
        for (int r = 0; r < count; r++)
            task->product[(first + r) * task->width + q] = kernel->sum(
                entries + r * task->stride, task->turned + q * task->stride, task->stride);
}

/* The same cost, for `count` targets from a whole tile on. */
static cost some_columns(cost costs, int64_t first, int64_t count) {
    const int64_t size = (int64_t)type_bytes(costs.matrix.type);
    if (costs.matrix.data)
        costs.matrix.data = (const char *)costs.matrix.data + first * size;
    else
        costs.tiles += first * costs.dim;
    costs.m = count;
    return costs;
}

static void push_columns(void *context, int64_t item, int rank) {
    enum { ROWS_PER_LOOK = 1024 };
    reader *task = context;
    const blur_kernels *kernel = task->work.kernels->blur[IBPUOT_F64];
    const int64_t left = item * COLUMNS_PER_ITEM, rest = task->work.costs.m - left;
    const cost costs =
        some_columns(task->work.costs, left, rest < COLUMNS_PER_ITEM ? rest : COLUMNS_PER_ITEM);
    const int64_t padded = sweep_padded(costs.m);
    double *entries = entries_of(task, rank), total[COLUMNS_PER_ITEM] = {0};
    for (int64_t first = 0; first < costs.n; first += COST_PANEL) {
        if (first % ROWS_PER_LOOK == 0 && progress_is_abandoned(&task->work, rank))
            return;
        pair_row rows[COST_PANEL];
        double weight[COST_PANEL] = {1, 1, 1, 1};
        const int count = fetch(task, &costs, first, rank, rows);
        for (int r = 0; r < count; r++)
            fill(task, 0, first + r, rows[r], task->term[1] + left, rank, entries + r * padded);
        kernel->spread(entries, padded, count, weight, 1, padded, total);
        for (int64_t q = 0; q < task->width; q++) {
            for (int r = 0; r < count; r++)
                weight[r] = task->values[(first + r) * task->width + q];
            kernel->spread(entries, padded, count, weight, 1, padded,
                           task->turned + q * task->stride + left);
        }
    }
    for (int64_t j = 0; j < costs.m; j++) {
        compare(task, 1, left + j, total[j]);
        for (int64_t q = 0; q < task->width; q++)
            task->product[(left + j) * task->width + q] = task->turned[q * task->stride + left + j];
    }
}

/* Logarithms need one sign at a time. */
static void multiply_grids(reader *task) {
    const int which = task->which;
    const int64_t own = cost_count(&task->work.costs, which),
                  others = cost_count(&task->work.costs, !which);
    const double *log_sum =
        axes_sum(&task->grids, which, task->term[!which], task->tau, AXES_UNPRICED);
    for (int64_t k = 0; k < own && !task->work.is_abandoned; k++)
        compare(task, which, k, exp(task->term[which][k] + log_sum[k]));
    double *term = task->work.some_potentials;
    for (int64_t part = 0; part < 2 * task->width && !task->work.is_abandoned; part++) {
        const double sign = part % 2 ? -1 : 1;
        for (int64_t k = 0; k < others; k++)
            term[k] = task->term[!which][k] +
                      log(fmax(sign * task->values[k * task->width + part / 2], 0));
        log_sum = axes_sum(&task->grids, which, term, task->tau, AXES_UNPRICED);
        for (int64_t k = 0; k < own; k++)
            task->product[k * task->width + part / 2] +=
                sign * exp(task->term[which][k] + log_sum[k]);
    }
}

static void for_parts(reader *task, int64_t count, int64_t each, team_item_work part) {
    progress_for(&task->work, task->work.settings.threads, (count + each - 1) / each, part, task);
}

static void multiply(reader *task) {
    const cost *costs = &task->work.costs;
    const int64_t own = cost_count(costs, task->which);
    memset(task->product, 0, (size_t)(own * task->width) * sizeof(double));
    for (int64_t q = 0; task->turned && q < task->width; q++)
        for (int64_t j = 0; j < task->stride; j++)
            task->turned[q * task->stride + j] =
                task->which == 0 && j < costs->m ? task->values[j * task->width + q] : 0;
    if (task->has_axes)
        multiply_grids(task);
    else if (costs->is_sparse)
        for_parts(task, own, ROWS_PER_ITEM, multiply_listed);
    else if (task->which == 0)
        for_parts(task, own, COST_PANEL, pull_panel);
    else
        for_parts(task, own, COLUMNS_PER_ITEM, push_columns);
}

static void visit(reader *task, row_taker take, void *context) {
    const cost *costs = &task->work.costs;
    double *entries = task->entries;
    pair_row rows[COST_PANEL];
    for (int64_t i = 0; i < costs->n && !progress_is_abandoned(&task->work, 0); i += task->step) {
        const int64_t place = i / task->step % COST_PANEL;
        if (place == 0)
            fetch(task, costs, i, 0, rows);
        const pair_row pairs = rows[place];
        compare(task, 0, i, fill(task, 0, i, pairs, task->term[1], 0, entries));
        int64_t count = 0;
        for (int64_t k = 0; k < pairs.count; k++) {
            task->columns[count] = pairs.partner ? pairs.partner[k] : k;
            entries[count] = entries[k];
            count += entries[k] >= DBL_MIN;
        }
        if (task->is_foreign || take(context, i, count, task->columns, entries) != 0)
            return;
    }
}

/* Without a taker, it multiplies. */
static ibpuot_code run(reader *task, const plan_reading *reading, row_taker take, void *context) {
    job_memory memory = {.allocator = plan_allocator(reading->result)};
    job *work = &task->work;
    task->result = reading->result;
    work->error = reading->error;
    work->memory = &memory;
    work->host_mode = float_mode_enter(SUBNORMALS_KEPT);
    progress_start(work);
    ibpuot_code code = open_reader(task, reading);
    if (code == IBPUOT_OK && !work->is_abandoned && take)
        visit(task, take, context);
    else if (code == IBPUOT_OK && !work->is_abandoned)
        multiply(task);
    float_mode_leave(work->host_mode);
    job_memory_release(&memory, 1);
    work->memory = NULL;
    if (code == IBPUOT_OK && work->is_abandoned)
        return FAIL(reading->error, IBPUOT_ERROR_CANCELLED, "reading the plan was cancelled");
    if (code == IBPUOT_OK && task->is_foreign)
        return FAIL(reading->error, IBPUOT_ERROR_DATA,
                    "the blurred plan cannot be made again: the weights or the cost are not those "
                    "that were solved");
    return code;
}

ibpuot_code blurred_product(const plan_reading *reading, int which, const double *values,
                            int64_t width, double *product) {
    reader task = {.step = 1, .which = which, .values = values, .width = width, .product = product};
    return run(&task, reading, NULL, NULL);
}

ibpuot_code blurred_rows(const plan_reading *reading, int64_t step, row_taker take, void *context) {
    reader task = {.step = step};
    return run(&task, reading, take, context);
}
