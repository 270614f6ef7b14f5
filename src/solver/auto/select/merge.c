#include "solver/auto/select/merge.h"

#include <string.h>

#include "solver/progress.h"

/* ---- Making room ---- */

/* The most edges that a merge adds after the last scan. */
static int64_t incoming(const working_set *set, const level *at) {
    return set->prices.total_picks + set->backbone_count +
           (at->has_spare[0] || at->has_spare[1] ? at->nodes : 0);
}

/* An edge may go if it carries nothing and lies this many spreads behind its source's best. */
static inline int is_idle(const working_set *set, const level *at, int64_t k, double spreads) {
    const edge e = set->edges[k];
    return (set->merit[k] == -INFINITY) &
           (e.cost - lowered(at->potential[e.target]) >
            set->prices.least[e.source] + spreads * at->spread[e.source]);
}

/* The widest margin, in spreads, beyond which enough edges are idle to leave `room`. */
static double margin_for(const working_set *set, const level *at, int64_t room) {
    for (int halvings = 0; ldexp(1, -halvings) > at->beta; halvings++) {
        const double spreads = ldexp(1, -halvings);
        int64_t count = set->count;
        for (int64_t k = 0; k < set->count; k++)
            count -= is_idle(set, at, k, spreads);
        if (count <= room)
            return spreads;
    }
    return 0;
}

/* A source that has just picked gets back any edge that its bound does not cover. */
static void drop_edges(working_set *set, const level *at, int64_t room, int full_list) {
    const pricing *prices = &set->prices;
    const double margin = margin_for(set, at, room);
    int64_t kept = 0;
    for (int64_t k = 0; k < set->count; k++) {
        const edge e = set->edges[k];
        const double value = e.cost - lowered(at->potential[e.target]);
        if (kept < room &&
            !is_idle(set, at, k, prices->pick_count[e.source] >= full_list ? 0 : margin))
            set->edges[kept++] = e;
        else if (value < prices->outside[e.source] && prices->pick_count[e.source] == 0 &&
                 !level_is_spare(at, e.target))
            prices->outside[e.source] = value;
    }
    set->count = kept;
}

/* ---- Merging: each part of the sources into a stretch of scratch memory, and then back ---- */

enum { MOST_PARTS = 256 };

typedef struct merging {
    working_set *set;
    const level *at;
    int full_list; /* of picks, from which a source gives up its idle edges */
    int32_t parts;
    int64_t stretch[MOST_PARTS + 1], first_edge[MOST_PARTS + 1];
} merging;

static int32_t first_source(const merging *task, int64_t part) {
    return (int32_t)(part * task->at->sources / task->parts);
}

/* In a list by source. */
static int64_t edges_before(const edge *edges, int64_t count, int32_t source) {
    int64_t low = 0;
    while (low < count) {
        const int64_t middle = low + (count - low) / 2;
        *(edges[middle].source < source ? &low : &count) = middle + (edges[middle].source < source);
    }
    return low;
}

static void place_stretches(merging *task) {
    const working_set *set = task->set;
    const level *at = task->at;
    const int has_spares = at->has_spare[0] || at->has_spare[1];
    int64_t picks = 0;
    for (int32_t part = 0, source = 0; part < task->parts; part++) {
        for (; source < first_source(task, part); source++)
            picks +=
                set->prices.pick_count[source] + set->prices.target_pick_count[source] + has_spares;
        task->stretch[part] = picks + edges_before(set->edges, set->count, source) +
                              edges_before(set->backbone, set->backbone_count, source);
    }
}

static int32_t *marks_of(const merging *task, int64_t rank) {
    return task->set->last_source + rank * (task->at->work->costs.m + 1);
}

static void clear_marks(void *context, int64_t item, int rank) {
    (void)rank;
    const merging *task = context;
    memset(marks_of(task, item), -1,
           (size_t)(task->at->nodes - task->at->sources) * sizeof(int32_t));
}

typedef struct merged_list {
    edge *end;
    int32_t *last_source, first_target;
} merged_list;

static inline void append_once(merged_list *list, edge candidate) {
    int32_t *last_source = &list->last_source[candidate.target - list->first_target];
    *list->end = candidate;
    list->end += *last_source != candidate.source;
    *last_source = candidate.source;
}

static void append_spare_edges(merged_list *list, const level *at, int32_t source) {
    for (int32_t target = level_is_spare(at, source) ? at->sources : level_end(at, 1);
         target < at->nodes; target++) {
        const edge e = {source, target, level_entry(at, source, target)};
        if (e.cost < INFINITY)
            append_once(list, e);
    }
}

static void merge_part(void *context, int64_t part, int rank) {
    merging *task = context;
    const working_set *set = task->set;
    const pricing *prices = &set->prices;
    const level *at = task->at;
    const int32_t first = first_source(task, part), end = first_source(task, part + 1);
    edge *const stretch = set->merged + task->stretch[part];
    merged_list list = {stretch, marks_of(task, rank), at->sources};
    int64_t old = edges_before(set->edges, set->count, first);
    int64_t bone = edges_before(set->backbone, set->backbone_count, first);
    for (int32_t source = first; source < end; source++) {
        const int replaces = prices->pick_count[source] >= task->full_list;
        set->start[source] = list.end - stretch;
        const edge *kept = list.end;
        for (; old < set->count && set->edges[old].source == source; old++) {
            *list.end = set->edges[old];
            list.end += !(replaces && is_idle(set, at, old, 0));
        }
        for (; kept < list.end; kept++)
            list.last_source[kept->target - list.first_target] = source;
        for (; bone < set->backbone_count && set->backbone[bone].source == source; bone++)
            append_once(&list, set->backbone[bone]);
        const edge *pick = prices->picks + (int64_t)source * PRICING_SOURCE_PICKS;
        for (const edge *last = pick + prices->pick_count[source]; pick < last; pick++)
            append_once(&list, *pick);
        for (int32_t k = prices->first_target_pick[source]; k >= 0;
             k = prices->target_picks[k].next)
            append_once(&list, (edge){source, at->sources + k / PRICING_TARGET_PICKS,
                                      prices->target_picks[k].cost});
        if (at->has_spare[0] || at->has_spare[1])
            append_spare_edges(&list, at, source);
    }
    task->first_edge[part + 1] = list.end - stretch;
}

/* The costs that are lacking have left the cache. In this loop, many loads are under way at once.
 */
static void take_part(void *context, int64_t part, int rank) {
    (void)rank;
    const merging *task = context;
    const working_set *set = task->set;
    const level *at = task->at;
    const int64_t first = task->first_edge[part], count = task->first_edge[part + 1] - first;
    edge *edges =
        memcpy(set->edges + first, set->merged + task->stretch[part], (size_t)count * sizeof(edge));
    for (int32_t source = first_source(task, part), end = first_source(task, part + 1);
         source < end; source++)
        set->start[source] += first;
    for (edge *e = edges; !at->costs.index && e < edges + count; e++)
        if (isnan(e->cost))
            e->cost = level_capped(
                at, cost_entry(&at->costs, at->point[e->source], at->point[e->target]));
}

void merge_picks(working_set *set, const level *at, int64_t room, int replaces) {
    merging task = {.set = set,
                    .at = at,
                    .full_list = replaces ? pricing_source_picks(at) : INT32_MAX,
                    .parts = (int32_t)fmin(ceil((double)at->sources / LIST_GRAIN), MOST_PARTS)};
    if (set->count > room - incoming(set, at)) {
        drop_edges(set, at, room - incoming(set, at), task.full_list);
        task.full_list = INT32_MAX;
    }
    const int threads = task.parts > 1 ? at->threads : 1;
    place_stretches(&task);
    team_for(threads, threads, clear_marks, &task);
    progress_for(at->work, threads, task.parts, merge_part, &task);
    if (at->work->is_abandoned) {
        set->count = 0;
        return;
    }
    for (int32_t part = 0; part < task.parts; part++)
        task.first_edge[part + 1] += task.first_edge[part];
    team_for(threads, task.parts, take_part, &task);
    set->count = set->start[at->sources] = task.first_edge[task.parts];
}
