#include "io/triplets.h"

#include <math.h>
#include <stdlib.h>

static int compare(int64_t first, int64_t second) { return (first > second) - (first < second); }

static int by_ends(const triplet *first, const triplet *second) {
    int by_source = compare(first->ends[0], second->ends[0]);
    return by_source != 0 ? by_source : compare(first->ends[1], second->ends[1]);
}

static int by_ends_and_line(const void *first, const void *second) {
    const triplet *one = first, *other = second;
    int order = by_ends(one, other);
    return order != 0 ? order : compare(one->line, other->line);
}

bool triplets_sort(triplet_list *pairs, failure *why) {
    triplet *items = pairs->items;
    for (int64_t k = 0; k < pairs->count; k++)
        if (!(items[k].cost > -INFINITY))
            return BAD_INPUT(why, "row %lld: the cost is %s", (long long)items[k].line,
                             isnan(items[k].cost) ? "NaN" : "-infinity");
    int64_t sorted = 1;
    while (sorted < pairs->count && by_ends(&items[sorted - 1], &items[sorted]) < 0)
        sorted++;
    if (sorted >= pairs->count)
        return true;
    qsort(items, (size_t)pairs->count, sizeof *items, by_ends_and_line);
    for (int64_t k = 1; k < pairs->count; k++)
        if (by_ends(&items[k - 1], &items[k]) == 0)
            return BAD_INPUT(why,
                             "row %lld: this pair of source and target is given twice, "
                             "first in row %lld",
                             (long long)items[k].line, (long long)items[k - 1].line);
    return true;
}

bool triplets_to_matrix(triplet_list *pairs, ndarray *matrix, failure *why) {
    int64_t n = pairs->shape[0], m = pairs->shape[1];
    *matrix = (ndarray){.dimensions = 2, .shape = {n, m, 1}, .type = IBPUOT_F64};
    size_t room = (size_t)pairs->count + 1; /* an array without data would be one not given */
    double *costs = malloc(room * sizeof *costs);
    matrix->data = matrix->allocation = costs;
    matrix->entry_columns = malloc(room * sizeof *matrix->entry_columns);
    matrix->row_starts = malloc((size_t)(n + 1) * sizeof *matrix->row_starts);
    if (!costs || !matrix->entry_columns || !matrix->row_starts)
        return NO_MEMORY(why);
    for (int64_t i = 0, k = 0; i <= n; i++)
        for (matrix->row_starts[i] = k; k < pairs->count && pairs->items[k].ends[0] == i; k++) {
            matrix->entry_columns[k] = pairs->items[k].ends[1];
            costs[k] = pairs->items[k].cost;
        }
    for (int axis = 0; axis < 2; axis++) {
        matrix->names[axis] = pairs->names[axis];
        pairs->names[axis] = (name_list){0};
    }
    return true;
}

void triplets_release(triplet_list *pairs) {
    names_release(&pairs->names[0]);
    names_release(&pairs->names[1]);
    free(pairs->items);
    *pairs = (triplet_list){0};
}

static bool list_reordered(const ndarray *matrix, const int64_t *order, triplet_list *pairs) {
    int64_t *new_column = calloc((size_t)matrix->shape[1], sizeof *new_column);
    pairs->items = calloc((size_t)ndarray_stored(matrix) + 1, sizeof *pairs->items);
    bool ok = new_column && pairs->items;
    for (int64_t j = 0; ok && j < matrix->shape[1]; j++)
        new_column[order[j]] = j;
    for (int64_t i = 0; ok && i < matrix->shape[0]; i++)
        for (int64_t k = matrix->row_starts[i]; k < matrix->row_starts[i + 1]; k++)
            pairs->items[pairs->count++] = (triplet){
                {i, new_column[matrix->entry_columns[k]]}, ((const double *)matrix->data)[k], 0};
    free(new_column);
    for (int axis = 0; axis < 2; axis++) {
        const name_list *names = &matrix->names[axis];
        for (int64_t k = 0; k < names->count; k++)
            names_add(&pairs->names[axis], names_at(names, axis == AXIS_ROWS ? k : order[k]));
        ok = ok && !names_failed(&pairs->names[axis]);
    }
    return ok;
}

bool triplets_reorder_columns(const ndarray *matrix, const int64_t *order, ndarray *copy,
                              failure *why) {
    *copy = (ndarray){0};
    triplet_list pairs = {.shape = {matrix->shape[0], matrix->shape[1]}};
    bool ok = (list_reordered(matrix, order, &pairs) || NO_MEMORY(why)) &&
              triplets_sort(&pairs, why) && triplets_to_matrix(&pairs, copy, why);
    triplets_release(&pairs);
    return ok;
}
