#include "solver/auto/verify/parts.h"

#include <string.h>

#include "solver/sum.h"

void parts_lay_out(parts *split, int64_t nodes, arena *from) {
    *split = (parts){ARENA_TAKE(from, nodes, int32_t), 0};
}

/* A new part is a connected piece of an old one, on one side of the cut. Since parts only ever
 * split, the rescalings come to an end. */
static void split_along_cut(parts *split, const forest *trees, const working_set *set) {
    const int32_t nodes = trees->at->nodes;
    const uint8_t *is_confined = trees->scratch.shortage.is_confined;
    int32_t *leader = trees->scratch.shortage.leader;
    for (int32_t node = 0; node < nodes; node++)
        leader[node] = node;
    for (const edge *e = set->edges; e < set->edges + set->count; e++)
        if (is_confined[e->source] == is_confined[e->target] &&
            (!split->is_split || split->leader[e->source] == split->leader[e->target]))
            leader[forest_find_leader(leader, e->target)] = forest_find_leader(leader, e->source);
    for (int32_t node = 0; node < nodes; node++)
        split->leader[node] = forest_find_leader(leader, node);
    split->is_split = 1;
}

static double given_weight(const job *work, int32_t target) {
    const ibpuot_array *given = &work->problem.b;
    return given->data ? element_of(*given, target) : 1 / (double)work->targets.count;
}

static void rescale_target(level *at, const duplicates *merged, int32_t node, double factor) {
    int32_t point = at->point[node];
    at->weight[node] *= factor;
    at->log_weight[node] += log(factor);
    do
        at->work->targets.weight[point] *= factor;
    while (merged->count > 0 && (point = merged->next[1][point]) != at->point[node]);
}

/* A part that is too light to show in the whole mass is left as it is. */
static int rescale_parts(const parts *split, level *at, const forest *trees,
                         const duplicates *merged) {
    job *work = at->work;
    sum *const *mass = trees->scratch.shortage.part_mass;
    for (int s = 0; s < 2; s++)
        memset(mass[s], 0, (size_t)at->nodes * sizeof(sum));
    for (int32_t node = 0; node < at->nodes; node++)
        sum_add(&mass[level_side(at, node)][split->leader[node]], at->weight[node]);
    int is_changed = 0;
    for (int32_t node = 0; node < at->nodes; node++) {
        const double supply = sum_value(mass[0][split->leader[node]]),
                     demand = sum_value(mass[1][split->leader[node]]);
        if (fabs(supply - demand) <= DBL_EPSILON * fmax(supply, at->mass / at->nodes))
            continue;
        if (demand == 0)
            return 0;
        if (node < at->sources)
            continue;
        const int32_t point = at->point[node];
        const double ratio =
            supply / demand * (work->targets.weight[point] / given_weight(work, point));
        if (!(supply > 0 && 1 - fmin(ratio, 1 / ratio) <= work->mass_tolerance))
            return 0;
        rescale_target(at, merged, node, supply / demand);
        is_changed = work->is_rescaled = 1;
    }
    return is_changed;
}

static int move_less(level *at, double less) {
    job *work = at->work;
    const double moved = work->sources.moved - less;
    if (!(moved > 0 && moved >= work->problem.mass * (1 - work->mass_tolerance)))
        return 0;
    work->sources.moved = work->targets.moved = moved;
    at->mass += less;
    for (int s = 0; s < 2; s++)
        at->log_weight[level_end(at, s)] = log(at->weight[level_end(at, s)] += less);
    return 1;
}

int parts_match_masses(parts *split, level *at, forest *trees, const working_set *set,
                       const duplicates *merged, shortage found) {
    memset(trees->changed, 1, (size_t)at->nodes);
    if (at->work->sources.moved > 0)
        return move_less(at, found.supply - found.demand);
    if (job_has_spares(at->work))
        return 0;
    split_along_cut(split, trees, set);
    return rescale_parts(split, at, trees, merged);
}
