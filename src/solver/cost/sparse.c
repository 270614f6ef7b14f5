#include "solver/cost/sparse.h"

#include <math.h>
#include <string.h>

#include "runtime/error.h"

ibpuot_code sparse_count(const ibpuot_sparse *given, int64_t n, int64_t *stored,
                         ibpuot_error *error) {
    for (int64_t i = 0; i <= n; i++)
        if (i == 0 ? given->start[0] != 0 : given->start[i] < given->start[i - 1])
            return FAIL_AT(error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_COST, i < n ? i : -1, -1,
                           "the sparse cost's start[%lld] is %lld; they must rise from 0",
                           (long long)i, (long long)given->start[i]);
    *stored = given->start[n];
    if (*stored > 0 && (!given->column || !given->value.data))
        return FAIL_AT(error, IBPUOT_ERROR_ARGUMENT, IBPUOT_INPUT_COST, -1, -1,
                       "the sparse cost needs columns and values");
    return IBPUOT_OK;
}

void sparse_lay_out(cost *costs, arena *from) {
    for (int s = 0; s < 2; s++) {
        costs->lists[s].start = ARENA_TAKE(from, cost_count(costs, s) + 2, int64_t);
        costs->lists[s].partner = ARENA_TAKE(from, costs->stored, int32_t);
        costs->lists[s].cost = ARENA_TAKE(from, costs->stored, double);
    }
}

/* A counting sort leaves each list's count in start[point + 2]. This turns start[point + 1] into
 * its first place, which filling then moves on to the first place of the next. */
static void place_lists(const sparse_lists *lists, int64_t count) {
    for (int64_t point = 0; point < count; point++)
        lists->start[point + 2] += lists->start[point + 1];
}

static void append(const sparse_lists *lists, int64_t point, int64_t partner, double entry) {
    int64_t place = lists->start[point + 1]++;
    lists->partner[place] = (int32_t)partner;
    lists->cost[place] = entry;
}

static ibpuot_code load_columns(const cost *costs, const ibpuot_sparse *given,
                                ibpuot_error *error) {
    const sparse_lists *columns = &costs->lists[1];
    memset(columns->start, 0, (size_t)(costs->m + 2) * sizeof(int64_t));
    for (int64_t i = 0; i < costs->n; i++)
        for (int64_t k = given->start[i]; k < given->start[i + 1]; k++) {
            int64_t j = given->column[k];
            if (j < 0 || j >= costs->m)
                return FAIL_AT(error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_COST, i, -1,
                               "row %lld of the sparse cost has the column %lld, outside 0 to %lld",
                               (long long)i, (long long)j, (long long)costs->m - 1);
            if (!(element_of(given->value, k) > -INFINITY))
                return cost_refuse_entry(error, i, j, element_of(given->value, k));
            columns->start[j + 2]++;
        }
    place_lists(columns, costs->m);
    for (int64_t i = 0; i < costs->n; i++)
        for (int64_t k = given->start[i]; k < given->start[i + 1]; k++)
            append(columns, given->column[k], i, element_of(given->value, k));
    return IBPUOT_OK;
}

/* The rows are made from the columns, which sorts them. */
ibpuot_code sparse_load(cost *costs, const ibpuot_sparse *given, ibpuot_error *error) {
    const sparse_lists *rows = &costs->lists[0], *columns = &costs->lists[1];
    ibpuot_code code = load_columns(costs, given, error);
    if (code != IBPUOT_OK)
        return code;
    rows->start[0] = 0;
    memcpy(rows->start + 1, given->start, (size_t)costs->n * sizeof(int64_t));
    for (int64_t j = 0; j < costs->m; j++)
        for (int64_t k = columns->start[j]; k < columns->start[j + 1]; k++) {
            int32_t i = columns->partner[k];
            if (k > columns->start[j] && i == columns->partner[k - 1])
                return FAIL_AT(error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_COST, i, j,
                               "the sparse cost has the pair [%lld][%lld] twice", (long long)i,
                               (long long)j);
            append(rows, i, j, columns->cost[k]);
        }
    return IBPUOT_OK;
}

/* The lists are their own index. */
static void lay_out(cost *costs, arena *from) { (void)costs, (void)from; }
static void build(cost *costs, job *work, int threads) { (void)costs, (void)work, (void)threads; }
static void aim(const cost *costs, job *work, int threads, int which, const double *potential) {
    (void)costs, (void)work, (void)threads, (void)which, (void)potential;
}

static void offer(nearest *found, int32_t partner, double entry, double value) {
    if (!(value < found->limit))
        return;
    found->count += found->count < found->wanted;
    int place = found->count - 1;
    for (; place > 0 && found->value[place - 1] > value; place--) {
        found->value[place] = found->value[place - 1];
        found->cost[place] = found->cost[place - 1];
        found->partner[place] = found->partner[place - 1];
    }
    found->value[place] = value;
    found->cost[place] = entry;
    found->partner[place] = partner;
    if (found->count == found->wanted)
        found->limit = found->value[found->count - 1] - found->slack;
}

static void search(const cost *costs, int which, const double *potential, nearest *found,
                   int count) {
    const sparse_lists own = costs->lists[!which];
    for (int k = 0; k < count; k++)
        sparse_fetch(&own, found[k].point, 1);
    for (const nearest *end = found + count; found < end; found++)
        for (int64_t k = own.start[found->point]; k < own.start[found->point + 1]; k++)
            offer(found, own.partner[k], own.cost[k], own.cost[k] - potential[own.partner[k]]);
}

const cost_index sparse_index = {lay_out, build, aim, search};
