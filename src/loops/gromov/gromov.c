/* The public calls: one problem, and a table of them. */
#include <math.h>
#include <string.h>

#include "loops/gromov/descent.h"
#include "runtime/clock.h"
#include "runtime/error.h"
#include "runtime/given.h"

/* The result and its arrays are one allocation. */
static const ibpuot_gromov_result *make_result(const descent *run) {
    const pace *loop = run->own->loop;
    const coupling *plan = &run->plan;
    const int64_t n = plan->points[0], m = plan->points[1], count = plan->count;
    ibpuot_gromov_result *result = loop->allocator.allocate(
        loop->allocator.user, sizeof *result + (size_t)(2 * (n + count) + m + 1) * sizeof(double));
    if (!result)
        return NULL;
    int64_t *start = (int64_t *)(result + 1), *column = start + n + 1;
    double *mass = (double *)(column + count), *marginals = mass + count;
    for (int64_t i = 0, k = 0; i <= n; i++)
        for (start[i] = k; k < count && plan->flows[k].end[0] == i; k++) {
            column[k] = plan->flows[k].end[1];
            mass[k] = plan->flows[k].mass;
        }
    *result = (ibpuot_gromov_result){
        .status = run->status,
        .n = n,
        .m = m,
        .objective = run->objective,
        .gap = run->gap,
        .mass = plan->mass,
        .nnz = count,
        .plan_start = start,
        .plan_column = column,
        .plan_mass = mass,
        .marginal_a = memcpy(marginals, plan->marginal[0], (size_t)n * sizeof(double)),
        .marginal_b = memcpy(marginals + n, plan->marginal[1], (size_t)m * sizeof(double)),
        .iterations = run->iterations,
        .seconds = seconds_now() - loop->started,
        .allocator = loop->allocator};
    return result;
}

ibpuot_code ibpuot_solve_gromov(const ibpuot_gromov *problem, const ibpuot_options *options,
                                const ibpuot_gromov_result **result, ibpuot_error *error) {
    if (result)
        *result = NULL;
    if (!problem || !result)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the problem or the place for its result is NULL");
    pace loop;
    ibpuot_code code = pace_begin(&loop, options, "match", 1, error);
    if (code == IBPUOT_OK) {
        descent run = {
            .own = loop.pacers, .memory_limit = ibpuot_memory_limit(options), .shows_progress = 1};
        code = descent_run(&run, problem, error);
        *result = code == IBPUOT_OK ? make_result(&run) : NULL;
        if (code == IBPUOT_OK && !*result)
            code = FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory for the result");
        descent_release(&run);
    }
    pace_end(&loop);
    return code;
}

void ibpuot_gromov_result_destroy(const ibpuot_gromov_result *result) {
    if (result)
        result->allocator.release(result->allocator.user, (void *)result);
}

/* ---- Tables ---- */

typedef struct table_run {
    ibpuot_gromov_table table;
    int is_symmetric;
    pace loop;
    atomic_int_least64_t next, solved;
    atomic_int has_failed;
    ibpuot_error error; /* of the thread that failed first */
} table_run;

static void write_entry(const ibpuot_gromov_table *table, int64_t row, int64_t column,
                        double objective, ibpuot_status status) {
    table->objective[row * table->columns + column] = objective;
    if (table->status)
        table->status[row * table->columns + column] = (int32_t)status;
}

static void solve_pair(table_run *run, descent *worker, int64_t row, int64_t column) {
    ROOMY(gromov) pair = {{.size = sizeof(ibpuot_gromov)}};
    ibpuot_error cause;
    run->table.describe(run->table.user, row, column, &pair.fields);
    worker->own->stop_at = seconds_now() + run->loop.seconds_allowed;
    /* A plan that leaves all in place costs nothing, but the space must be sound. */
    const int stays = run->table.has_same_items && row == column;
    ibpuot_code code = stays ? spaces_check(&worker->problem, &pair.fields, &cause)
                             : descent_run(worker, &pair.fields, &cause);
    if (code != IBPUOT_OK) {
        if (!atomic_exchange(&run->has_failed, 1))
            error_describe(&run->error, code, cause.input, cause.row, cause.column,
                           "pair (%lld, %lld): %.200s", (long long)row, (long long)column,
                           cause.message);
        run->loop.is_cancelled = 1;
    } else if (stays) {
        write_entry(&run->table, row, column, 0, IBPUOT_STATIONARY);
    } else if (worker->status != IBPUOT_CANCELLED) {
        write_entry(&run->table, row, column, worker->objective, worker->status);
        if (run->is_symmetric)
            write_entry(&run->table, column, row, worker->objective, worker->status);
        run->solved++;
    }
}

static void solve_pairs(void *context, int rank, int size) {
    table_run *run = context;
    const int64_t columns = run->table.columns, count = run->table.rows * columns;
    descent worker = {.own = &run->loop.pacers[rank],
                      .memory_limit = ibpuot_memory_limit(run->loop.asked) / size};
    for (int64_t k; !run->loop.is_cancelled && (k = run->next++) < count;) {
        if (run->is_symmetric && k % columns < k / columns)
            continue;
        if (rank == 0)
            pace_show(&run->loop, run->solved, NAN, NAN);
        solve_pair(run, &worker, k / columns, k % columns);
    }
    descent_release(&worker);
}

static int has_equal_lambdas(const ibpuot_gromov_table *table) {
    ROOMY(gromov) first = {{.size = sizeof(ibpuot_gromov)}};
    table->describe(table->user, 0, 0, &first.fields);
    return first.fields.lambda1 == first.fields.lambda2;
}

ibpuot_code ibpuot_solve_gromov_table(const ibpuot_gromov_table *given,
                                      const ibpuot_options *options, ibpuot_error *error) {
    if (!given)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the table is NULL");
    table_run run = {0};
    const ibpuot_gromov_table *table = &run.table;
    ibpuot_code code =
        given_copy(&run.table, given, GIVEN_KIND(gromov_table, has_same_items), error);
    if (code == IBPUOT_OK)
        code = check_table_shape(table->rows, table->columns, table->has_same_items, error);
    if (code != IBPUOT_OK || table->rows * table->columns == 0)
        return code;
    if (!table->describe || !table->objective)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "a table needs both describe and objective");
    for (int64_t k = 0; k < table->rows * table->columns; k++)
        write_entry(table, 0, k, NAN, IBPUOT_CANCELLED);
    run.is_symmetric = table->has_same_items && has_equal_lambdas(table);
    const int64_t pairs = table->rows * (table->columns - !!table->has_same_items);
    code = pace_begin(&run.loop, options, "pairs", run.is_symmetric ? pairs / 2 : pairs, error);
    if (code == IBPUOT_OK)
        pace_run(&run.loop, solve_pairs, &run);
    pace_end(&run.loop);
    if (run.has_failed && error)
        *error = run.error;
    return run.has_failed ? run.error.code : code;
}
