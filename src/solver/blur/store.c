#include "solver/blur/store.h"

#include <string.h>

/* Points keep their memory in proportion to n + m. Products of a few coordinates are faster than
 * memory. */
static int store_pays(const job *work, int has_gaussians) {
    const double most_pairs_a_point = 4096, most_of_limit = 1.0 / 8, cached_pairs = 0x1p21;
    const cost *costs = &work->costs;
    const double n = (double)costs->n, m = (double)costs->m;
    const double fewest_coordinates = n * m <= cached_pairs ? 8 : 16;
    return (costs->dim == 0 || n * m <= most_pairs_a_point * (n + m)) &&
           (!has_gaussians || (double)costs->dim >= fewest_coordinates) &&
           n * m * sizeof(float) <= most_of_limit * (double)work->settings.memory_limit;
}

void entry_store_lay_out(entry_store *store, const job *work, int64_t stride, int has_gaussians,
                         arena *from) {
    if (!store_pays(work, has_gaussians))
        return;
    store->entries = ARENA_TAKE(from, (work->costs.n + GAUSSIAN_PANEL) * stride, float);
    store->shift = ARENA_TAKE(from, work->costs.n, double);
    store->term = ARENA_TAKE(from, work->costs.m, double);
    store->factor = ARENA_TAKE(from, work->costs.m, double);
    store->narrow_factor = ARENA_TAKE(from, stride, float);
}

/* Wider factors could raise entries that have underflowed to where they count. */
int entry_store_aim(entry_store *store, const job *work, double tau, const double *term) {
    const double widest = 20;
    const int64_t m = work->costs.m;
    double low = INFINITY, high = -INFINITY;
    for (int64_t j = 0; tau == store->tau && j < m; j++) {
        const double rise = store->factor[j] =
            term[j] > -INFINITY ? term[j] - store->term[j] : -INFINITY;
        low = rise < low && rise > -INFINITY ? rise : low;
        high = rise > high ? rise : high;
    }
    if (!(low <= high && high - low < widest)) {
        store->tau = tau;
        memcpy(store->term, term, (size_t)m * sizeof *term);
        return 0;
    }
    store->rise = low + (high - low) / 2;
    for (int64_t j = 0; j < m; j++)
        store->factor[j] -= store->rise;
    work->kernels->vector->exp(store->factor, m, store->factor);
    work->kernels->sweep[IBPUOT_F32]->narrow(store->factor, m, store->narrow_factor);
    return 1;
}
