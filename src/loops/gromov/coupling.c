#include "loops/gromov/coupling.h"

#include <stdlib.h>
#include <string.h>

#include "loops/arrays.h"

static void lay_out(coupling *plan, int64_t flows, arena *from) {
    for (int s = 0; s < 2; s++)
        plan->marginal[s] = ARENA_TAKE(from, plan->points[s], double);
    plan->flows = ARENA_TAKE(from, flows, flow);
}

int coupling_clear(coupling *plan, const int64_t points[2], int64_t flows,
                   const ibpuot_allocator *allocator) {
    *plan = (coupling){.points = {points[0], points[1]}, .memory = plan->memory};
    /* A plan that grows by a few flows at each step should not move at each. */
    int64_t room = points[0] + points[1];
    while (room < flows)
        room *= 2;
    arena from = {0};
    lay_out(plan, room, &from);
    if (!arena_place(&from, &plan->memory, allocator))
        return 0;
    memset(from.base, 0, (size_t)(points[0] + points[1]) * sizeof(double) + (size_t)2 * CACHE_LINE);
    lay_out(plan, room, &from);
    return 1;
}

static int64_t key_of(const flow *pair) { return (int64_t)pair->end[0] << 32 | pair->end[1]; }

static int by_key(const void *first, const void *second) {
    return (key_of(first) > key_of(second)) - (key_of(first) < key_of(second));
}

/* Pairs come in order, and one that comes again gains the mass. */
static void append(coupling *plan, flow pair, double factor) {
    pair.mass *= factor;
    if (!(pair.mass > 0))
        return;
    if (plan->count > 0 && key_of(&plan->flows[plan->count - 1]) == key_of(&pair))
        plan->flows[plan->count - 1].mass += pair.mass;
    else
        plan->flows[plan->count++] = pair;
    for (int s = 0; s < 2; s++)
        plan->marginal[s][pair.end[s]] += pair.mass;
    plan->mass += pair.mass;
}

int coupling_read(coupling *plan, const int64_t points[2], const ibpuot_sparse *rows, double factor,
                  const ibpuot_allocator *allocator) {
    const int64_t count = rows->start[points[0]];
    if (!coupling_clear(plan, points, count, allocator))
        return 0;
    int is_sorted = 1;
    for (int32_t i = 0; i < points[0]; i++)
        for (int64_t k = rows->start[i]; k < rows->start[i + 1]; k++) {
            plan->flows[k] = (flow){{i, (int32_t)rows->column[k]}, element_of(rows->value, k)};
            is_sorted &= k == rows->start[i] || rows->column[k - 1] <= rows->column[k];
        }
    if (!is_sorted)
        qsort(plan->flows, (size_t)count, sizeof(flow), by_key);
    for (int64_t k = 0; k < count; k++)
        append(plan, plan->flows[k], factor);
    return 1;
}

int coupling_mix(coupling *plan, const coupling *from, const coupling *to, double step,
                 const ibpuot_allocator *allocator) {
    if (!coupling_clear(plan, from->points, from->count + to->count, allocator))
        return 0;
    for (int64_t k = 0, l = 0; k < from->count || l < to->count;)
        if (l == to->count || (k < from->count && by_key(&from->flows[k], &to->flows[l]) < 0))
            append(plan, from->flows[k++], 1 - step);
        else
            append(plan, to->flows[l++], step);
    return 1;
}
