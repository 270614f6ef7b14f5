/* The pivot rule: block search (Grigoriadis, 1986) over a candidate list. */
#include "solver/auto/invariants.h"

#include "solver/progress.h"

void forest_list_candidates(forest *trees, const working_set *set, double share) {
    const double *height = trees->height;
    edge *listed = trees->candidates;
    const edge *e = set->edges;
    for (int32_t source = 0; source < trees->at->sources; source++) {
        /* The last term keeps an edge that only rounding hides. */
        double limit = share * set->spread[source] + 0x1p-51 * fabs(height[source]);
        for (const edge *end = set->edges + set->start[source + 1]; e < end; e++) {
            *listed = *e;
            listed += forest_slack(height, e) < limit;
        }
    }
    trees->candidate_count = listed - trees->candidates;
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

static double pivot_on_nodes(forest *trees, int64_t first, int64_t end, double *overspent) {
    const edge *entering = find_entering(trees, trees->candidates + first, trees->candidates + end);
    if (!entering)
        return 0;
    const double reduced = forest_slack(trees->height, entering);
    *overspent += forest_pivot(trees, *entering) - trees->at->policy->shifted_nodes;
    *overspent = *overspent > 0 ? *overspent : 0;
    return reduced;
}

static double pivot_on_pieces(forest *trees, int64_t first, int64_t end) {
    const cut_forest *parts = &trees->cut_up;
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
    if (worst)
        pieces_pivot(trees, worst - trees->candidates);
    return worst ? least : 0;
}

typedef enum run_end { RUN_DONE, RUN_TOO_SLOW } run_end;

static run_end run_pivots(forest *trees, int has_pieces, int64_t budget, pivot_report *report) {
    enum { PIVOTS_PER_LOOK = 32 };
    const level *at = trees->at;
    const policy *numbers = at->policy;
    const double root = sqrt((double)trees->candidate_count *
                             fmin(level_size_factor(at), has_pieces ? 1e9 : ENV("SF", 4)));
    const int64_t length =
        (int64_t)((has_pieces ? numbers->piece_block : numbers->search_block) * root) + 1;
    const int64_t earlier = report->pivots;
    double overspent = 0;
    for (int64_t clean = 0; clean < trees->candidate_count;) {
        if (report->pivots >= budget)
            return RUN_DONE;
        if (has_pieces ? (double)(report->pivots - earlier) > numbers->most_pieces
                       : overspent > numbers->cutting_cost * at->nodes)
            return RUN_TOO_SLOW;
        const int64_t count = trees->candidate_count,
                      first = trees->next_candidate < count ? trees->next_candidate : 0,
                      end = trees->next_candidate = first + length < count ? first + length : count;
        const double reduced = has_pieces ? pivot_on_pieces(trees, first, end)
                                          : pivot_on_nodes(trees, first, end, &overspent);
        clean = reduced < 0 ? 0 : clean + end - first;
        if (reduced == 0)
            continue;
        report->moved -= reduced;
        note_noise(trees, reduced);
        if (++report->pivots % PIVOTS_PER_LOOK == 0 && progress_is_abandoned(at->work, 0))
            return RUN_DONE;
    }
    report->is_optimal = 1;
    return RUN_DONE;
}

pivot_report forest_pivot_candidates(forest *trees, int64_t budget) {
    pivot_report report = {0};
    forest_begin_pivots(trees);
    for (run_end end = run_pivots(trees, 0, budget, &report); end == RUN_TOO_SLOW;) {
        pieces_begin(trees);
        end = run_pivots(trees, 1, budget, &report);
        pieces_end(trees);
    }
    CHECK_INVARIANTS(forest_fault(trees));
    return report;
}
