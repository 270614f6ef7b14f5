#include "solver/auto/level.h"

#include "runtime/error.h"

double level_idle_potential(const level *at, int32_t node) {
    int other = !level_side(at, node);
    double vanishing = level_vanishing(at, node);
    return at->has_spare[other]
               ? fmin(vanishing, at->spare_cost[node] - at->potential[level_end(at, other)])
               : vanishing;
}

double level_entry(const level *at, int32_t source, int32_t target) {
    return level_is_spare(at, source) ? at->spare_cost[target]
           : level_is_spare(at, target)
               ? at->spare_cost[source]
               : cost_entry(&at->costs, at->point[source], at->point[target]);
}

void level_lay_out(level *at, int64_t nodes, arena *from) {
    int32_t **indices[] = {&at->point, &at->origin, &at->cut};
    for (size_t k = 0; k < sizeof indices / sizeof *indices; k++)
        *indices[k] = ARENA_TAKE(from, nodes, int32_t);
    at->is_tied = ARENA_TAKE(from, nodes, uint8_t);
    at->points = ARENA_TAKE(from, nodes, span);
    at->members = ARENA_TAKE(from, nodes, span);
    double **reals[] = {&at->weight,     &at->log_weight, &at->size,
                        &at->spare_cost, &at->potential,  &at->spread};
    for (size_t k = 0; k < sizeof reals / sizeof *reals; k++)
        *reals[k] = ARENA_TAKE(from, nodes, double);
}

void level_copy_node(level *at, int32_t to, int32_t from) {
    at->point[to] = at->point[from];
    at->origin[to] = at->origin[from];
    at->members[to] = at->members[from];
    at->points[to] = at->points[from];
    at->cut[to] = at->cut[from];
    at->is_tied[to] = at->is_tied[from];
    at->spread[to] = at->spread[from];
    at->weight[to] = at->weight[from];
    at->log_weight[to] = at->log_weight[from];
    at->size[to] = at->size[from];
    at->spare_cost[to] = at->spare_cost[from];
    at->potential[to] = at->potential[from];
}

void level_compact(level *at, int32_t *renamed) {
    int32_t kept = 0, sources = 0;
    for (int32_t node = 0; node < at->nodes; node++) {
        renamed[node] = at->size[node] == 0 ? NO_NODE : kept;
        if (at->size[node] == 0)
            continue;
        if (node == at->pinned)
            at->pinned = kept;
        level_copy_node(at, kept++, node);
        sources += node < at->sources;
    }
    at->nodes = kept;
    at->sources = sources;
}

ibpuot_code level_refuse_overflow(const level *at) {
    return FAIL_AT(at->work->error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_COST, -1, -1,
                   "the optimal plan's mass is too large for a double: the costs are too far "
                   "below 0 for this lambda");
}
