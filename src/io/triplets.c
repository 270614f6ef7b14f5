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
    if (!ndarray_allocate(matrix, why)) {
        failure_set(why, FAILURE_RESOURCE, "out of memory for the cost as a %lld x %lld matrix",
                    (long long)n, (long long)m);
        return false;
    }
    double *costs = matrix->allocation;
    for (int64_t k = 0; k < n * m; k++)
        costs[k] = INFINITY;
    for (const triplet *pair = pairs->items; pair < pairs->items + pairs->count; pair++)
        costs[pair->ends[0] * m + pair->ends[1]] = pair->cost;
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
