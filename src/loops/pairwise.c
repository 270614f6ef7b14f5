/* The objective from each of some items to each of others, without the solves whose answers are
 * known. */
#include <math.h>
#include <stdlib.h>

#include "loops/arrays.h"
#include "runtime/error.h"
#include "runtime/given.h"

/* With a cost that is 0 on its diagonal and nowhere below, as every metric is, the plan that moves
 * nothing has the objective 0 and none has less. */
typedef struct structure {
    int is_symmetric, stays_free;
} structure;

static void examine_pair(structure *found, int is_diagonal, double there, double back) {
    found->is_symmetric &= there == back;
    found->stays_free &= is_diagonal ? there == 0 : there >= 0 && back >= 0;
}

static structure of_matrix(ibpuot_array cost, int64_t n) {
    const int64_t stride = cost.stride > 0 ? cost.stride : n;
    structure found = {1, 1};
    if (!is_readable(cost) || stride < n)
        return (structure){0};
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j <= i; j++)
            examine_pair(&found, i == j, element_of(cost, i * stride + j),
                         element_of(cost, j * stride + i));
    return found;
}

static int has_rising_rows(const ibpuot_sparse *cost, int64_t n) {
    int rises = cost->start[0] == 0 && cost->column && is_readable(cost->value);
    for (int64_t i = 0; rises && i < n; i++)
        rises = cost->start[i] <= cost->start[i + 1];
    for (int64_t i = 0; rises && i < n; i++)
        for (int64_t k = cost->start[i]; k < cost->start[i + 1]; k++)
            rises &= cost->column[k] > (k > cost->start[i] ? cost->column[k - 1] : -1) &&
                     cost->column[k] < n;
    return rises;
}

static int by_value(const void *first, const void *second) {
    const int64_t one = *(const int64_t *)first, other = *(const int64_t *)second;
    return (one > other) - (one < other);
}

static double sparse_entry(const ibpuot_sparse *cost, int64_t i, int64_t j) {
    const int64_t *found =
        bsearch(&j, cost->column + cost->start[i], (size_t)(cost->start[i + 1] - cost->start[i]),
                sizeof j, by_value);
    return found ? element_of(cost->value, found - cost->column) : INFINITY;
}

static structure of_sparse(const ibpuot_sparse *cost, int64_t n) {
    structure found = {1, 1};
    if (!has_rising_rows(cost, n))
        return (structure){0};
    for (int64_t i = 0; i < n; i++) {
        found.stays_free &= sparse_entry(cost, i, i) == 0;
        for (int64_t k = cost->start[i]; k < cost->start[i + 1]; k++)
            examine_pair(&found, i == cost->column[k], element_of(cost->value, k),
                         sparse_entry(cost, cost->column[k], i));
    }
    return found;
}

/* The paper's methods show what they reach, and treat the two sides differently until they have
 * converged. A lone diagonal entry is solved all the same, since nothing else would check its data.
 */
static structure find_structure(const ibpuot_pairwise *table, const ibpuot_options *options) {
    if (!table->has_same_items ||
        ibpuot_options_get(options, IBPUOT_OPTION_METHOD) > IBPUOT_METHOD_AUTO)
        return (structure){0};
    ROOMY(problem) first = {ibpuot_problem_init(0, 0)};
    const ibpuot_problem *terms = &first.fields;
    table->describe(table->user, 0, 0, &first.fields);
    structure found = terms->n != terms->m || terms->n < 0 ? (structure){0}
                      : terms->cost.data                   ? of_matrix(terms->cost, terms->n)
                      : terms->sparse_cost.start ? of_sparse(&terms->sparse_cost, terms->n)
                                                 : (structure){1, 1};
    found.is_symmetric &= terms->lambda1 == terms->lambda2 &&
                          (terms->penalty1 == terms->penalty2 || isinf(terms->lambda1));
    /* The targets are rescaled to the sources' mass, and so is the objective. */
    found.is_symmetric &= !(isinf(terms->lambda1) && terms->mass == 0 &&
                            ibpuot_options_get(options, IBPUOT_OPTION_MASS_TOL) > 0);
    found.stays_free &= table->rows > 1 && terms->reg == 0;
    return found;
}

typedef struct pairwise_run {
    ibpuot_pairwise table;
    structure known;
} pairwise_run;

static void write_entry(const pairwise_run *run, int64_t row, int64_t column, double objective) {
    run->table.objective[row * run->table.columns + column] = objective;
    if (run->known.is_symmetric)
        run->table.objective[column * run->table.columns + row] = objective;
}

/* Only a solve can say what becomes of an item that may lack the mass to move. */
static int has_mass_to_stay(const ibpuot_pairwise *table, int64_t item) {
    ROOMY(problem) own = {ibpuot_problem_init(0, 0)};
    table->describe(table->user, item, item, &own.fields);
    return own.fields.mass == 0 || total_weight(own.fields.a, own.fields.n) >= own.fields.mass;
}

/* Returns the number of pairs that are left to solve. */
static int64_t write_known_entries(const pairwise_run *run) {
    const ibpuot_pairwise *table = &run->table;
    const int64_t entries = table->rows * table->columns;
    int64_t left = run->known.is_symmetric ? (entries + table->rows) / 2 : entries;
    for (int64_t k = 0; k < entries; k++)
        table->objective[k] = NAN;
    for (int64_t item = 0; run->known.stays_free && item < table->rows; item++)
        if (has_mass_to_stay(table, item)) {
            write_entry(run, item, item, 0);
            left--;
        }
    return left;
}

static ibpuot_batch_action fetch(void *user, int worker, int64_t index, ibpuot_problem *problem,
                                 const ibpuot_options **options) {
    (void)worker, (void)options;
    const pairwise_run *run = user;
    const int64_t row = index / run->table.columns, column = index % run->table.columns;
    if ((run->known.is_symmetric && column < row) || run->table.objective[index] == 0)
        return IBPUOT_BATCH_SKIP;
    run->table.describe(run->table.user, row, column, problem);
    return IBPUOT_BATCH_CONTINUE;
}

static ibpuot_batch_action deliver(void *user, int worker, int64_t index,
                                   const ibpuot_result *result, const ibpuot_error *error) {
    (void)worker;
    const pairwise_run *run = user;
    const int64_t row = index / run->table.columns, column = index % run->table.columns;
    if (result && result->status == IBPUOT_CANCELLED)
        return IBPUOT_BATCH_STOP;
    if (result)
        write_entry(run, row, column, result->objective);
    return run->table.deliver ? run->table.deliver(run->table.user, row, column, result, error)
                              : IBPUOT_BATCH_CONTINUE;
}

static ibpuot_code check_table(const ibpuot_pairwise *table, ibpuot_error *error) {
    const ibpuot_code code =
        check_table_shape(table->rows, table->columns, table->has_same_items, error);
    if (code != IBPUOT_OK)
        return code;
    if (!table->describe || (!table->objective && table->rows * table->columns > 0))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "a table needs both describe and objective");
    return IBPUOT_OK;
}

ibpuot_code ibpuot_solver_solve_pairwise(ibpuot_solver *solver, ibpuot_pairwise *table,
                                         const ibpuot_options *options, ibpuot_error *error) {
    if (!solver || !table)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the solver or the table is NULL");
    pairwise_run run = {0};
    ibpuot_code code = given_copy(&run.table, table, GIVEN_KIND(pairwise, solves), error);
    if (code == IBPUOT_OK)
        code = check_table(&run.table, error);
    if (code != IBPUOT_OK)
        return code;
    if (run.table.rows > 0)
        run.known = find_structure(&run.table, options);
    table->solves = write_known_entries(&run);
    table->is_symmetric = run.known.is_symmetric;
    const ibpuot_batch batch = {sizeof batch, run.table.rows * run.table.columns, fetch, deliver,
                                &run};
    return ibpuot_solver_solve_batch(solver, &batch, options, error);
}
