#include "solver/blur/rows.h"

pair_row rows_listed(const cost *costs, int which, int64_t point) {
    const sparse_lists *lists = &costs->lists[which];
    const int64_t first = lists->start[point];
    return (pair_row){lists->start[point + 1] - first, lists->cost + first, lists->partner + first};
}

void rows_fetch(const cost *costs, const int32_t *sources, int count, double *buffer,
                pair_row *rows) {
    const cost_panel panel = cost_rows(costs, sources, costs->is_sparse ? 0 : count, buffer);
    for (int r = 0; r < count; r++)
        rows[r] = costs->is_sparse ? rows_listed(costs, 0, sources[r])
                                   : (pair_row){costs->m, panel.row[r], NULL};
}

const double *rows_gather(pair_row row, const double *values, double *room) {
    if (!row.partner)
        return values;
    for (int64_t k = 0; k < row.count; k++)
        room[k] = values[row.partner[k]];
    return room;
}

double rows_exponentiate(const kernels *all, ibpuot_type precision, const log_row *row,
                         int64_t count, void *entries) {
    all->sweep[precision]->exponentiate(row, count, entries);
    return all->blur[precision]->sum(entries, NULL, sweep_padded(count));
}

double rows_exponentiate_in_range(const kernels *all, ibpuot_type precision, log_row *row,
                                  int64_t count, void *entries) {
    const double total = rows_exponentiate(all, precision, row, count, entries);
    if (rows_is_in_range(total))
        return total;
    const double peak = all->sweep[precision]->peak(row, count);
    row->shift = isfinite(peak) ? -peak : 0;
    return rows_exponentiate(all, precision, row, count, entries);
}
