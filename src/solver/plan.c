/* The public calls that read a result's plan, in any of its three forms. */
#include <math.h>

#include "runtime/error.h"
#include "runtime/float_mode.h"
#include "runtime/memory.h"
#include "runtime/options.h"
#include "solver/blur/read.h"
#include "solver/problem.h"

/* A row of a stored plan: `count` masses, in the listed columns or, without a list, in all. */
typedef struct plan_row {
    int64_t count;
    const int64_t *column;
    const double *mass;
} plan_row;

static plan_row row_of(const ibpuot_result *result, int64_t i) {
    if (result->plan_dense)
        return (plan_row){result->m, NULL, result->plan_dense + i * result->m};
    int64_t start = result->plan_start[i];
    return (plan_row){result->plan_start[i + 1] - start, result->plan_column + start,
                      result->plan_mass + start};
}

int64_t ibpuot_result_plan_row(const ibpuot_result *result, int64_t row, int64_t *columns,
                               double *masses) {
    if (!result || !columns || !masses || row < 0 || row >= result->n)
        return 0;
    if (result->is_blurred)
        return -1;
    plan_row entries = row_of(result, row);
    int64_t count = 0;
    for (int64_t k = 0; k < entries.count; k++)
        if (entries.mass[k] != 0) {
            columns[count] = entries.column ? entries.column[k] : k;
            masses[count++] = entries.mass[k];
        }
    return count;
}

static ibpuot_code check_pair(const ibpuot_result *result, const ibpuot_problem *problem,
                              ibpuot_problem *checked, ibpuot_error *error) {
    if (!result)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the result is NULL");
    const ibpuot_code code = problem_check(problem, checked, error);
    if (code == IBPUOT_OK && (checked->n != result->n || checked->m != result->m))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the result is of a problem of another shape");
    if (code == IBPUOT_OK && result->is_blurred && checked->reg == 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the result is blurred, but the problem has no reg");
    return code;
}

static void *allocate(const ibpuot_result *result, int64_t count, size_t size,
                      ibpuot_error *error) {
    const size_t bytes = (size_t)(count + 1) * size;
    void *memory = plan_allocator(result).allocate(result->allocator.user, bytes);
    if (!memory)
        (void)FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory: reading the plan needs %zu bytes",
                   bytes);
    return memory;
}

/* ---- Rows ---- */

typedef struct row_filter {
    ibpuot_rows asked;
    double *heap;
} row_filter;

/* The least of the `largest` greatest masses. */
static double cut_off(const row_filter *filter, int64_t count, const double *masses) {
    double *heap = filter->heap;
    for (int64_t k = 0; k < filter->asked.largest; k++)
        heap[k] = 0;
    for (int64_t k = 0; k < count; k++) {
        if (!(masses[k] > heap[0]))
            continue;
        int64_t place = 0;
        for (int64_t child = 1; child < filter->asked.largest;
             place = child, child = 2 * child + 1) {
            child += child + 1 < filter->asked.largest && heap[child + 1] < heap[child];
            if (masses[k] <= heap[child])
                break;
            heap[place] = heap[child];
        }
        heap[place] = masses[k];
    }
    return heap[0];
}

/* Of equal masses, the first are kept. */
static int take_row(void *context, int64_t row, int64_t count, int64_t *columns, double *masses) {
    const row_filter *filter = context;
    if (filter->asked.largest == 0 || count <= filter->asked.largest)
        return filter->asked.visit(filter->asked.user, row, count, columns, masses);
    const double least = cut_off(filter, count, masses);
    int64_t ties = 0, kept = 0;
    for (int64_t k = 0; k < filter->asked.largest; k++)
        ties += filter->heap[k] == least;
    for (int64_t k = 0; k < count; k++)
        if (masses[k] > least || (masses[k] == least && ties-- > 0)) {
            columns[kept] = columns[k];
            masses[kept++] = masses[k];
        }
    return filter->asked.visit(filter->asked.user, row, kept, columns, masses);
}

ibpuot_code ibpuot_result_visit_rows(const ibpuot_result *result, const ibpuot_problem *problem,
                                     const ibpuot_rows *rows, const ibpuot_options *options,
                                     ibpuot_error *error) {
    ibpuot_problem checked;
    ibpuot_code code = check_pair(result, problem, &checked, error);
    if (code != IBPUOT_OK)
        return code;
    row_filter filter = {0};
    if (rows &&
        (code = given_copy(&filter.asked, rows, GIVEN_KIND(rows, skip), error)) != IBPUOT_OK)
        return code;
    if (!filter.asked.visit || filter.asked.largest < 0 || filter.asked.skip < 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the rows need a visitor, and no negative count");
    const int64_t step = 1 + (filter.asked.skip < result->n ? filter.asked.skip : result->n);
    double *heap = allocate(result, 3 * result->m, sizeof(double), error);
    if (!heap)
        return IBPUOT_ERROR_MEMORY;
    filter.heap = heap;
    double *masses = heap + result->m;
    int64_t *columns = (int64_t *)(masses + result->m);
    if (result->is_blurred)
        code = blurred_rows(&(plan_reading){result, &checked, options, error}, step, take_row,
                            &filter);
    for (int64_t i = 0; !result->is_blurred && i < result->n; i += step)
        if (take_row(&filter, i, ibpuot_result_plan_row(result, i, columns, masses), columns,
                     masses))
            break;
    plan_allocator(result).release(result->allocator.user, heap);
    return code;
}

/* ---- Products ---- */

static void multiply_stored(const ibpuot_result *result, int which, const double *values,
                            int64_t width, double *product) {
    const float_mode host_mode = float_mode_enter(SUBNORMALS_KEPT);
    for (int64_t k = 0; k < (which == 0 ? result->n : result->m) * width; k++)
        product[k] = 0;
    for (int64_t i = 0; i < result->n; i++) {
        const plan_row entries = row_of(result, i);
        for (int64_t k = 0; k < entries.count; k++) {
            const int64_t point[] = {i, entries.column ? entries.column[k] : k};
            for (int64_t q = 0; q < width; q++)
                product[point[which] * width + q] +=
                    entries.mass[k] * values[point[!which] * width + q];
        }
    }
    float_mode_leave(host_mode);
}

static ibpuot_code multiply(plan_reading reading, int which, const double *values, int64_t width,
                            double *product) {
    ibpuot_problem checked;
    const ibpuot_code code = check_pair(reading.result, reading.problem, &checked, reading.error);
    if (code != IBPUOT_OK || width == 0)
        return code;
    const int64_t count[] = {checked.n, checked.m};
    if (width < 0 || width > INT32_MAX || !values || !product)
        return FAIL(reading.error, IBPUOT_ERROR_ARGUMENT,
                    "the values or the product are NULL, or their width is out of range");
    for (int64_t k = 0; k < count[!which] * width; k++)
        if (!isfinite(values[k]))
            return FAIL_AT(reading.error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_NONE, k / width,
                           k % width, "the value [%lld][%lld] is not finite",
                           (long long)(k / width), (long long)(k % width));
    reading.problem = &checked;
    if (reading.result->is_blurred)
        return blurred_product(&reading, which, values, width, product);
    multiply_stored(reading.result, which, values, width, product);
    return IBPUOT_OK;
}

ibpuot_code ibpuot_result_pull(const ibpuot_result *result, const ibpuot_problem *problem,
                               const double *values, int64_t width, double *product,
                               const ibpuot_options *options, ibpuot_error *error) {
    return multiply((plan_reading){result, problem, options, error}, 0, values, width, product);
}

ibpuot_code ibpuot_result_push(const ibpuot_result *result, const ibpuot_problem *problem,
                               const double *values, int64_t width, double *product,
                               const ibpuot_options *options, ibpuot_error *error) {
    return multiply((plan_reading){result, problem, options, error}, 1, values, width, product);
}

/* ---- The barycentric map ---- */

static void map_source(const ibpuot_problem *problem, plan_row entries, double marginal,
                       double *to) {
    for (int64_t d = 0; d < problem->dim; d++)
        to[d] = marginal > 0 ? 0 : NAN;
    for (int64_t k = 0; marginal > 0 && k < entries.count; k++) {
        int64_t j = entries.column ? entries.column[k] : k;
        double share = entries.mass[k] / marginal;
        for (int64_t d = 0; d < problem->dim; d++)
            to[d] += share * problem_coordinate(problem, 1, j, d);
    }
}

/* It pulls the targets, and ones to divide by, which have the same rounding errors. */
static ibpuot_code map_blurred(const ibpuot_result *result, const ibpuot_problem *problem,
                               double *map, ibpuot_error *error) {
    const int64_t dim = problem->dim, width = dim + 1;
    double *targets = allocate(result, (result->n + result->m) * width, sizeof(double), error);
    if (!targets)
        return IBPUOT_ERROR_MEMORY;
    double *pulled = targets + result->m * width;
    for (int64_t j = 0; j < result->m; j++)
        for (int64_t d = 0; d < width; d++)
            targets[j * width + d] = d < dim ? problem_coordinate(problem, 1, j, d) : 1;
    ibpuot_options as_solved = options_blank(NULL);
    as_solved.values[IBPUOT_OPTION_THREADS] = result->threads;
    as_solved.values[IBPUOT_OPTION_ISA] = result->isa;
    const ibpuot_code code = blurred_product(&(plan_reading){result, problem, &as_solved, error}, 0,
                                             targets, width, pulled);
    for (int64_t i = 0; code == IBPUOT_OK && i < result->n; i++)
        for (int64_t d = 0; d < dim; d++)
            map[i * dim + d] =
                pulled[i * width + dim] > 0 ? pulled[i * width + d] / pulled[i * width + dim] : NAN;
    plan_allocator(result).release(result->allocator.user, targets);
    return code;
}

ibpuot_code ibpuot_result_map(const ibpuot_result *result, const ibpuot_problem *problem,
                              double *map, ibpuot_error *error) {
    if (!result || (!map && result->n > 0))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the result or the map is NULL");
    ibpuot_problem checked;
    ibpuot_code code = check_pair(result, problem, &checked, error);
    if (code != IBPUOT_OK)
        return code;
    if (checked.dim == 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "a map needs points or grids, not a cost matrix");
    float_mode host_mode = float_mode_enter(SUBNORMALS_KEPT);
    if (result->is_blurred)
        code = map_blurred(result, &checked, map, error);
    for (int64_t i = 0; !result->is_blurred && i < result->n; i++)
        map_source(&checked, row_of(result, i), result->marginal_a[i], map + i * checked.dim);
    float_mode_leave(host_mode);
    return code;
}
