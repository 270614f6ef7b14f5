/* The pivot rule: block search (Grigoriadis, 1986) over a candidate list. */
#include "solver/auto/invariants.h"

#include <string.h>

#include "solver/auto/finish/pieces.h"
#include "solver/progress.h"

typedef struct listing {
    const forest *trees;
    const working_set *set;
    double share;
} listing;

/* Hits come at random, so they are first noted as bits. */
static int64_t list_nearly_tight(void *context, int64_t first, int64_t end) {
    enum { WORD = 64 };
    const listing task = *(const listing *)context;
    const double *height = task.trees->height, *spread = task.trees->at->spread;
    const double rigid_cost = task.trees->rigid_cost, tolerance = task.trees->tolerance;
    const int32_t *parent = task.trees->parent;
    edge *listed = task.trees->candidates + first;
    for (int64_t from = first; from < end; from += WORD) {
        const edge *edges = task.set->edges + from;
        uint64_t hits = 0;
        for (int64_t k = (end - from < WORD ? end - from : WORD) - 1; k >= 0; k--) {
            const int32_t source = edges[k].source, target = edges[k].target;
            /* The last term keeps an edge that only rounding hides. */
            hits = 2 * hits + ((forest_slack(height, &edges[k]) <
                                task.share * spread[source] + 0x1p-51 * fabs(height[source])) &
                               (parent[source] != target) & (parent[target] != source));
        }
        for (; hits; hits &= hits - 1) {
            const edge e = *listed = edges[__builtin_ctzll(hits)];
            /* All pairs within a rigid cluster are nearly tight, and they move as one. */
            listed += fabs(e.cost) >= rigid_cost || forest_slack(height, &e) < -tolerance;
        }
    }
    return listed - (task.trees->candidates + first);
}

void forest_list_candidates(forest *trees, const working_set *set, double share) {
    trees->front = 0;
    trees->candidate_count = team_gather(trees->at->threads, set->count, EDGE_GRAIN,
                                         (team_list){trees->candidates, sizeof(edge)},
                                         list_nearly_tight, &(listing){trees, set, share});
}

static int has_violated_candidate(const forest *trees) {
    const double *height = trees->height;
    for (const edge *e = trees->candidates; e < trees->candidates + trees->candidate_count; e++)
        if (is_violation(forest_slack(height, e), height[e->source], height[e->target],
                         trees->tolerance))
            return 1;
    return 0;
}

static void note_noise(forest *trees, double reduced) {
    const double noise = 16; /* times the tolerance */
    if (trees->noise_pivots < 0 || reduced < -noise * trees->tolerance)
        return;
    if (++trees->noise_pivots % NOISE_PIVOTS_PER_DOUBLING == 0)
        forest_update_tolerance(trees);
}

/* The most violated candidate of a block, or -1. */
static int64_t find_entering(const forest *trees, int64_t first, int64_t end) {
    const cut_forest *parts = trees->cut_up;
    const edge *worst = NULL;
    double least = -trees->tolerance;
    for (const edge *e = trees->candidates + first; e < trees->candidates + end; e++) {
        const double reduced = pieces_slack(parts, e);
        if (reduced < least && is_violation(reduced, pieces_height(trees, e->source),
                                            pieces_height(trees, e->target), trees->tolerance)) {
            least = reduced;
            worst = e;
        }
    }
    return worst ? worst - trees->candidates : -1;
}

/* A part of the list, which is searched round and round in blocks. */
typedef struct ring {
    int64_t first, end, next;
    int64_t clean; /* candidates that it has read since the last pivot */
} ring;

static int is_clean(const ring *own) { return own->clean >= own->end - own->first; }

/* The most violated of the ring's next block, or -1. */
static int64_t search_ring(const forest *trees, ring *own, int64_t length, int stays) {
    const int64_t first = own->next >= own->first && own->next < own->end ? own->next : own->first,
                  end = first + length < own->end ? first + length : own->end,
                  entering = find_entering(trees, first, end);
    own->next = entering >= 0 && stays ? first : end;
    own->clean += entering < 0 ? end - first : 0;
    return entering;
}

/* Returns its new place. */
static int64_t move_to_front(forest *trees, int64_t candidate) {
    const int64_t place = trees->front++;
    const edge moved = trees->candidates[candidate];
    double *entries = trees->cut_up->cost, entry = entries[candidate];
    trees->candidates[candidate] = trees->candidates[place];
    entries[candidate] = entries[place];
    trees->candidates[place] = moved;
    entries[place] = entry;
    return place;
}

/* The same for an entering edge, with the violated ones that follow it. */
static int64_t move_block_to_front(forest *trees, int64_t entering, int64_t length) {
    const int64_t place = move_to_front(trees, entering);
    for (int64_t k = entering + 1; k < entering + length && k < trees->candidate_count; k++)
        if (pieces_slack(trees->cut_up, &trees->candidates[k]) < -trees->tolerance)
            move_to_front(trees, k);
    return place;
}

/* Among many near ties, the same few edges are violated again and again. So those that took long to
 * find go to the front of the list, which gets every second search. Returns 0 if it ends early, as
 * the pieces have become too many. */
static int run_pivots(forest *trees, int64_t budget, pivot_report *report) {
    enum { PIVOTS_PER_LOOK = 32, FEW_BLOCKS = 4 };
    const level *at = trees->at;
    const int64_t length = (int64_t)sqrt((double)trees->candidate_count) + 1;
    const int stays = level_is_large(at); /* its violations lie close together in the list */
    ring front = {0}, rest = {.next = trees->next_candidate};
    for (int in_front = 0;;) {
        rest.end = trees->candidate_count;
        front.end = rest.first = trees->front = trees->front < rest.end ? trees->front : rest.end;
        report->is_optimal = is_clean(&front) && is_clean(&rest);
        if (report->is_optimal || report->pivots >= budget)
            return 1;
        if ((double)trees->cut_up->visits > at->policy->cutting_cost * at->nodes)
            return 0;
        in_front = is_clean(&rest) || (!in_front && !is_clean(&front));
        int64_t entering =
            search_ring(trees, in_front ? &front : &rest, length, stays && !in_front);
        trees->next_candidate = rest.next;
        if (entering < 0)
            continue;
        if (!in_front && rest.clean > FEW_BLOCKS * length)
            entering = move_block_to_front(trees, entering, length);
        front.clean = rest.clean = 0;
        const double reduced = pieces_slack(trees->cut_up, &trees->candidates[entering]);
        if (!pieces_pivot(trees, entering))
            continue; /* another has its place */
        report->moved -= reduced;
        note_noise(trees, reduced);
        if (++report->pivots % PIVOTS_PER_LOOK == 0 && progress_is_abandoned(at->work, 0))
            return 1;
    }
}

pivot_report forest_pivot_candidates(forest *trees, int64_t budget) {
    pivot_report report = {.is_optimal = !has_violated_candidate(trees)};
    memset(trees->scratch.gained, 0, (size_t)trees->at->nodes * sizeof(double));
    for (int is_done = report.is_optimal; !is_done && !progress_is_abandoned(trees->at->work, 0);) {
        pieces_begin(trees);
        is_done = run_pivots(trees, budget, &report);
        pieces_end(trees);
    }
    CHECK_INVARIANTS(forest_fault(trees));
    return report;
}
