#include "solver/auto/state.h"

#include "solver/auto/select/spread.h"

/* Whether the kept nodes are just the points that can carry mass now. */
static int has_same_nodes(const solver_state *state, job *work, const int32_t *point) {
    const int32_t first[] = {0, state->sources, state->nodes};
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        int32_t count = 0;
        for (int64_t k = 0; k < points->count; k++)
            count += !side_skips(points, k);
        for (int32_t node = first[s]; node < first[s + 1] - state->has_spares; node++, count--)
            if (side_skips(points, point[node]))
                return 0;
        if (count != 0)
            return 0;
    }
    return 1;
}

int state_fits(const solver_state *state, job *work, const level *finest, const working_set *set) {
    return work->starts_from_last && state->n == work->costs.n && state->m == work->costs.m &&
           state->capacity == set->capacity && state->has_spares == job_has_spares(work) &&
           has_same_nodes(state, work, finest->point);
}

double state_take_set(const solver_state *state, level *finest, working_set *set, forest *trees) {
    const double stretch = finest->work->cost_scale / state->cost_scale;
    set->count = state->count;
    forest_write_merits(trees, set, finest->threads);
    for (int64_t k = 0; k < set->count; k++)
        if (set->merit[k] > -INFINITY)
            set->backbone[set->backbone_count++] = set->edges[k];
    working_set_price_backbone(set, finest);
    for (int32_t node = 0; node < finest->nodes; node++)
        finest->spread[node] *= stretch;
    finest->unit = state->unit * stretch;
    finest->beta = state->beta;
    return stretch;
}

void state_leave_potentials(const level *finest) {
    job *work = finest->work;
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        for (int64_t k = 0; k < points->count; k++)
            points->unfinished[k] = NAN; /* as for a new point */
        for (int32_t node = level_first(finest, s); node < level_end(finest, s); node++)
            points->unfinished[finest->point[node]] = finest->potential[node];
    }
    work->has_unfinished = 1;
}

void state_keep(solver_state *state, const level *finest, const working_set *set, double drift) {
    job *work = finest->work;
    *state = (solver_state){.n = work->costs.n,
                            .m = work->costs.m,
                            .capacity = set->capacity,
                            .count = set->count,
                            .sources = finest->sources,
                            .nodes = finest->nodes,
                            .has_spares = job_has_spares(work),
                            .has_bounds = !work->is_stopped,
                            .unit = level_is_graded(finest) ? spread_typical(finest) : finest->unit,
                            .beta = finest->beta,
                            .cost_scale = work->cost_scale,
                            .drift = drift};
    work->keeps_state = 1;
}
