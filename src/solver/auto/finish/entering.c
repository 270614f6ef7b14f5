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

pivot_report forest_pivot_candidates(forest *trees, int64_t budget) {
    enum { PIVOTS_PER_LOOK = 32 };
    const level *at = trees->at;
    const int64_t count = trees->candidate_count;
    const int64_t lengths[] = {
        (int64_t)(at->policy->search_block * sqrt((double)count * level_size_factor(at))) + 1,
        (int64_t)at->policy->stale_block};
    pivot_report report = {.is_optimal = count == 0};
    forest_begin_pivots(trees);
    int64_t first = trees->next_candidate < count ? trees->next_candidate : 0;
    for (int64_t clean = 0, stale = 0, tries = 0; clean < count && report.pivots < budget;) {
        const int64_t length = lengths[trees->stale_count > 0],
                      end = first + length < count ? first + length : count;
        const edge *entering =
            find_entering(trees, trees->candidates + first, trees->candidates + end);
        double reduced = entering ? forest_pivot(trees, *entering) : 0;
        clean = entering || trees->stale_count > 0 ? 0 : clean + end - first;
        stale = trees->stale_count > 0 ? stale + end - first : 0;
        first = end < count ? end : 0;
        if (reduced < 0) {
            report.pivots++;
            report.moved -= reduced;
            note_noise(trees, reduced);
        }
        if (stale >= count)
            forest_refresh(trees);
        if (entering && ++tries % PIVOTS_PER_LOOK == 0 && progress_is_abandoned(at->work, 0))
            break;
        report.is_optimal = clean >= count;
    }
    forest_refresh(trees);
    trees->next_candidate = first;
    CHECK_INVARIANTS(forest_fault(trees));
    return report;
}
