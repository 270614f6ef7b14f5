/* The pivot rule: block search (Grigoriadis, 1986) over a candidate list. */
#include "solver/auto/invariants.h"

#include <string.h>

#include "solver/auto/finish/pieces.h"
#include "solver/progress.h"

enum { MOST_PARTS = 16 };

typedef struct listing {
    const forest *trees;
    const working_set *set;
    double share;
    int32_t parts;
    int64_t counts[MOST_PARTS];
} listing;

static int32_t first_source(const listing *task, int64_t part) {
    return (int32_t)(part * task->trees->at->sources / task->parts);
}

/* A part's candidates start where its edges do in the set. */
static void list_part(void *context, int64_t part, int rank) {
    (void)rank;
    listing *task = context;
    const working_set *set = task->set;
    const double *height = task->trees->height;
    const tree_link *link = task->trees->link;
    const int64_t first = set->start[first_source(task, part)];
    edge *listed = task->trees->candidates + first;
    const edge *e = set->edges + first;
    for (int32_t source = first_source(task, part), last = first_source(task, part + 1);
         source < last; source++) {
        /* The last term keeps an edge that only rounding hides. */
        const double limit =
            task->share * task->trees->at->spread[source] + 0x1p-51 * fabs(height[source]);
        const int32_t parent = link[source].parent;
        for (const edge *end = set->edges + set->start[source + 1]; e < end; e++) {
            *listed = *e;
            listed += (forest_slack(height, e) < limit) & (e->target != parent) &
                      (link[e->target].parent != source);
        }
    }
    task->counts[part] = listed - (task->trees->candidates + first);
}

void forest_list_candidates(forest *trees, const working_set *set, double share) {
    const int threads = forest_threads(trees);
    listing task = {trees, set, share, threads < MOST_PARTS ? threads : MOST_PARTS, {0}};
    team_for(task.parts, task.parts, list_part, &task);
    trees->candidate_count = task.counts[0];
    for (int32_t part = 1; part < task.parts; trees->candidate_count += task.counts[part++])
        memmove(trees->candidates + trees->candidate_count,
                trees->candidates + set->start[first_source(&task, part)],
                (size_t)task.counts[part] * sizeof(edge));
}

/* The most violated edge of a block, or NULL. */
static const edge *find_entering(const forest *trees, const edge *e, const edge *end) {
    const double *height = trees->height;
    const edge *worst = NULL;
    for (double least = -trees->tolerance; e < end; e++) {
        double reduced = forest_slack(height, e);
        if (reduced < least &&
            is_violation(reduced, height[e->source], height[e->target], trees->tolerance)) {
            least = reduced;
            worst = e;
        }
    }
    return worst;
}

static void note_noise(forest *trees, double reduced) {
    const double noise = 16; /* times the tolerance */
    if (trees->noise_pivots < 0 || reduced < -noise * trees->tolerance)
        return;
    if (++trees->noise_pivots % NOISE_PIVOTS_PER_DOUBLING == 0)
        forest_update_tolerance(trees);
}

/* Each brings in the most violated edge of a block, and returns its reduced cost or 0. */

static double pivot_on_nodes(forest *trees, int64_t first, int64_t end, int32_t *moved) {
    const edge *entering = find_entering(trees, trees->candidates + first, trees->candidates + end);
    if (!entering)
        return 0;
    const double reduced = forest_slack(trees->height, entering);
    const pivot_result done = forest_pivot(trees, *entering);
    trees->candidates[entering - trees->candidates] =
        done.gone.source == NO_NODE ? trees->candidates[--trees->candidate_count] : done.gone;
    *moved = done.moved;
    return reduced;
}

static double pivot_on_pieces(forest *trees, int64_t first, int64_t end, int32_t *moved) {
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
    if (!worst)
        return 0;
    *moved = pieces_pivot(trees, worst - trees->candidates);
    return least;
}

static int pieces_pay(const forest *trees) {
    return trees->overspent > trees->at->policy->cutting_cost * trees->at->nodes;
}

/* Returns 0 if it ends early, as the pieces are too many or are now needed. */
static int run_pivots(forest *trees, int has_pieces, int64_t budget, pivot_report *report) {
    enum { PIVOTS_PER_LOOK = 32 };
    const level *at = trees->at;
    const policy *numbers = at->policy;
    const int64_t length = (int64_t)sqrt((double)trees->candidate_count) + 1;
    const int64_t earlier = report->pivots;
    const int stays = level_is_large(at); /* its violations lie close together in the list */
    for (int64_t clean = 0; clean < trees->candidate_count;) {
        if (report->pivots >= budget)
            return 1;
        if (has_pieces ? (double)(report->pivots - earlier) > numbers->most_pieces
                       : pieces_pay(trees))
            return 0;
        const int64_t count = trees->candidate_count,
                      first = trees->next_candidate < count ? trees->next_candidate : 0,
                      end = first + length < count ? first + length : count;
        int32_t moved = 0;
        const double reduced =
            (has_pieces ? pivot_on_pieces : pivot_on_nodes)(trees, first, end, &moved);
        if (reduced < 0 && moved == 0)
            continue; /* it was dropped, and another has its place */
        clean = reduced < 0 ? 0 : clean + end - first;
        trees->next_candidate = reduced < 0 && stays ? first : end;
        if (reduced == 0)
            continue;
        trees->overspent += moved - numbers->shifted_nodes;
        trees->overspent = trees->overspent > 0 ? trees->overspent : 0;
        report->moved -= reduced;
        note_noise(trees, reduced);
        if (++report->pivots % PIVOTS_PER_LOOK == 0 && progress_is_abandoned(at->work, 0))
            return 1;
    }
    report->is_optimal = 1;
    return 1;
}

pivot_report forest_pivot_candidates(forest *trees, int64_t budget) {
    pivot_report report = {0};
    forest_begin_pivots(trees);
    /* If the last run needed pieces, so will this one, unless it has nothing to do. */
    report.is_optimal =
        pieces_pay(trees) &&
        !find_entering(trees, trees->candidates, trees->candidates + trees->candidate_count);
    for (int is_done = report.is_optimal; !is_done && !progress_is_abandoned(trees->at->work, 0);) {
        const int has_pieces = pieces_pay(trees);
        trees->overspent = 0;
        if (has_pieces)
            pieces_begin(trees);
        is_done = run_pivots(trees, has_pieces, budget, &report);
        if (has_pieces)
            pieces_end(trees);
    }
    CHECK_INVARIANTS(forest_fault(trees));
    return report;
}
