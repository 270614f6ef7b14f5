#include "solver/sparse_plan.h"

#include <string.h>

/* By two counting sorts. */
static void compress(job *work, const plan_entry *entries, int32_t count, plan_sorting room) {
    int64_t n = work->costs.n, m = work->costs.m, *row_end = work->plan_start;
    memset(room.column_start, 0, (size_t)(m + 1) * sizeof *room.column_start);
    memset(row_end, 0, (size_t)(n + 1) * sizeof *row_end);
    for (int32_t k = 0; k < count; k++) {
        room.column_start[entries[k].point[1] + 1]++;
        row_end[entries[k].point[0]]++;
    }
    for (int64_t j = 0; j < m; j++)
        room.column_start[j + 1] += room.column_start[j];
    for (int64_t i = 0; i < n; i++)
        row_end[i + 1] += row_end[i];
    for (int32_t k = 0; k < count; k++)
        room.by_column[room.column_start[entries[k].point[1]]++] = k;
    for (int32_t k = count - 1; k >= 0; k--) {
        const plan_entry *e = &entries[room.by_column[k]];
        const int64_t place = --row_end[e->point[0]];
        work->plan_column[place] = e->point[1];
        work->plan_mass[place] = e->mass;
    }
    work->nnz = count;
}

plan_sums sparse_plan_write(job *work, const plan_entry *entries, int32_t count,
                            plan_sorting room) {
    compress(work, entries, count, room);
    memset(work->sources.marginal, 0, (size_t)work->sources.count * sizeof(double));
    memset(work->targets.marginal, 0, (size_t)work->targets.count * sizeof(double));
    const double visible_share = 1e-14;
    sum transport = {0};
    plan_sums sums = {0};
    double mass = 0;
    for (const plan_entry *e = entries; e < entries + count; e++) {
        work->sources.marginal[e->point[0]] += e->mass;
        work->targets.marginal[e->point[1]] += e->mass;
        sum_add(&transport, e->mass * e->cost);
        sums.absolute_cost += e->mass * fabs(e->cost);
        mass += e->mass;
    }
    for (const plan_entry *e = entries; e < entries + count; e++)
        if (e->mass > visible_share * mass && fabs(e->cost) > sums.largest_cost)
            sums.largest_cost = fabs(e->cost);
    sums.transport_cost = sum_value(transport);
    return sums;
}
