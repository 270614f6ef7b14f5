#include "solver/small/lane.h"

int lane_suits(const job *work) {
    const int64_t n = work->costs.n + job_has_spares(work),
                  m = work->costs.m + job_has_spares(work);
    return n + m <= LANE_MOST_NODES && n * m <= LANE_MOST_PAIRS &&
           work->sources.penalty->response->is_log_linear &&
           work->targets.penalty->response->is_log_linear;
}

void lane_solve(table *at, int most_steps) {
    const lane_kernels *kernel = at->work->kernels->lane;
    lane_problem own = {.costs = at->costs[0], .entries = at->entries};
    for (int s = 0; s < 2; s++) {
        own.count[s] = at->count[s];
        own.decay[s] = at->decay[s];
        own.weight[s] = at->weight + at->first[s];
        own.potential[s] = table_potentials(at, s);
    }
    company alone = {0}, *all = at->work->company ? at->work->company : &alone;
    all->waiting[all->count++] = &own;
    if (all->recruit && all->count < kernel->lanes)
        all->recruit(all);
    if (all->count > 0)
        kernel->climb(all->waiting, all->count, most_steps);
    all->count = 0;
    at->steps = own.steps;
    at->entry_count = own.entry_count;
}
