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

static int64_t list_nearly_tight(void *context, int64_t first, int64_t end) {
    const listing *task = context;
    const working_set *set = task->set;
    const double *height = task->trees->height;
    const int32_t *parents = task->trees->parent;
    edge *listed = task->trees->candidates + first;
    for (const edge *e = set->edges + first; e < set->edges + end;) {
        const int32_t source = e->source, parent = parents[source];
        /* The last term keeps an edge that only rounding hides. */
        const double limit =
            task->share * task->trees->at->spread[source] + 0x1p-51 * fabs(height[source]);
        const edge *last =
            set->edges + (set->start[source + 1] < end ? set->start[source + 1] : end);
        for (; e < last; e++) {
            *listed = *e;
            listed += (forest_slack(height, e) < limit) & (e->target != parent) &
                      (parents[e->target] != source);
        }
    }
    return listed - (task->trees->candidates + first);
}

void forest_list_candidates(forest *trees, const working_set *set, double share) {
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

/* Returns 0 if it ends early, as the pieces have become too many. */
static int run_pivots(forest *trees, int64_t budget, pivot_report *report) {
    enum { PIVOTS_PER_LOOK = 32 };
    const level *at = trees->at;
    const int64_t length = (int64_t)sqrt((double)trees->candidate_count) + 1;
    const int stays = level_is_large(at); /* its violations lie close together in the list */
    for (int64_t clean = 0; clean < trees->candidate_count;) {
        if (report->pivots >= budget)
            return 1;
        if ((double)trees->cut_up->visits > at->policy->cutting_cost * at->nodes)
            return 0;
        const int64_t count = trees->candidate_count,
                      first = trees->next_candidate < count ? trees->next_candidate : 0,
                      end = first + length < count ? first + length : count,
                      entering = find_entering(trees, first, end);
        if (entering < 0) {
            clean += end - first;
            trees->next_candidate = end;
            continue;
        }
        const double reduced = pieces_slack(trees->cut_up, &trees->candidates[entering]);
        if (!pieces_pivot(trees, entering))
            continue; /* another has its place */
        clean = 0;
        trees->next_candidate = stays ? first : end;
        report->moved -= reduced;
        note_noise(trees, reduced);
        if (++report->pivots % PIVOTS_PER_LOOK == 0 && progress_is_abandoned(at->work, 0))
            return 1;
    }
    report->is_optimal = 1;
    return 1;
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
