#include "solver/auto/select/carry.h"

#include <string.h>

#include "solver/progress.h"

enum { EDGES_PER_ITEM = 4096 };

void carry_lay_out(carry_scratch *scratch, int64_t nodes, const working_set *set, arena *from) {
    scratch->share = ARENA_TAKE(from, nodes, double);
    scratch->total = ARENA_TAKE(from, nodes, double);
    scratch->degree = ARENA_TAKE(from, nodes, int32_t);
    scratch->change = ARENA_TAKE(from, set->relaxed_room, double);
}

typedef struct repricing {
    const working_set *set;
    const level *at;
    double stretch, *change;
    atomic_int has_lost_edges, has_changed;
} repricing;

static void reprice_item(void *context, int64_t item, int rank) {
    (void)rank;
    repricing *task = context;
    const level *at = task->at;
    int is_finite = 1, is_same = 1;
    for (int64_t k = item * EDGES_PER_ITEM; k < (item + 1) * EDGES_PER_ITEM && k < task->set->count;
         k++) {
        edge *e = &task->set->edges[k];
        const double entry = level_entry(at, e->source, e->target);
        const double capped = level_capped(at, entry);
        /* A pair that is as good as forbidden says nothing about its ends. */
        task->change[k] = fabs(entry) < at->big_m && fabs(e->cost) < at->big_m && capped == entry
                              ? entry - task->stretch * e->cost
                              : 0;
        is_same &= task->change[k] == 0;
        e->cost = capped;
        is_finite &= isfinite(entry) != 0;
    }
    if (!is_finite)
        task->has_lost_edges = 1;
    if (!is_same)
        task->has_changed = 1;
}

/* A sweep of Gauss-Seidel on the least squares of change - share[source] - share[target]. Returns
 * how far it moved the targets' shares, on average. */
static double fit_shares(const working_set *set, const level *at, const carry_scratch *scratch) {
    double *share = scratch->share, *total = scratch->total;
    memset(total, 0, (size_t)at->nodes * sizeof *total);
    for (int32_t source = 0; source < at->sources; source++) {
        const int64_t first = set->start[source], end = set->start[source + 1];
        double own = 0;
        for (int64_t k = first; k < end; k++)
            own += scratch->change[k] - share[set->edges[k].target];
        own = share[source] = end > first ? own / (double)(end - first) : 0;
        for (int64_t k = first; k < end; k++)
            total[set->edges[k].target] += scratch->change[k] - own;
    }
    double moved = 0;
    for (int32_t target = at->sources; target < at->nodes; target++) {
        const double mean =
            scratch->degree[target] > 0 ? total[target] / scratch->degree[target] : 0;
        moved += fabs(mean - share[target]);
        share[target] = mean;
    }
    return moved / (at->nodes - at->sources);
}

/* What the shares leave unexplained, over a sample of the edges: the mean in units, with each
 * counted up to 1. */
static double unexplained(const working_set *set, const level *at, const carry_scratch *scratch) {
    enum { SAMPLE = 256 };
    double total = 0;
    for (int64_t draw = 0; draw < SAMPLE && set->count > 0; draw++) {
        const int64_t k = draw * set->count / SAMPLE;
        const edge e = set->edges[k];
        total +=
            fmin(fabs(scratch->change[k] - scratch->share[e.source] - scratch->share[e.target]) /
                     at->unit,
                 1);
    }
    return total / SAMPLE;
}

carry_outcome carry_over(working_set *set, level *at, double stretch,
                         const carry_scratch *scratch) {
    repricing task = {set, at, stretch, scratch->change, 0, 0};
    if (set->count > set->relaxed_room)
        return CARRY_FAILED;
    progress_for(at->work, at->threads, (set->count + EDGES_PER_ITEM - 1) / EDGES_PER_ITEM,
                 reprice_item, &task);
    if (task.has_lost_edges || at->work->is_abandoned)
        return CARRY_FAILED;
    if (!task.has_changed && stretch == 1)
        return CARRY_UNCHANGED;
    memset(scratch->share, 0, (size_t)at->nodes * sizeof *scratch->share);
    memset(scratch->degree, 0, (size_t)at->nodes * sizeof *scratch->degree);
    for (int64_t k = 0; k < set->count; k++)
        scratch->degree[set->edges[k].target]++;
    const double settled = at->beta * at->unit / 2; /* what the last solve's relaxation left */
    for (int sweep = 0; sweep < (int)at->policy->carry_sweeps; sweep++) {
        if (progress_is_abandoned(at->work, 0))
            return CARRY_FAILED;
        if (sweep == 2 && unexplained(set, at, scratch) > at->policy->warm_far)
            return CARRY_FAR;
        if (fit_shares(set, at, scratch) < settled)
            break;
    }
    for (int32_t node = 0; node < at->nodes; node++)
        at->potential[node] += scratch->share[node];
    return CARRY_DONE;
}
