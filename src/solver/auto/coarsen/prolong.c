#include "solver/auto/coarsen/prolong.h"

#include <float.h>

/* If the coarse level has dropped nodes, this gives a neighbour's potential, which does as a hint.
 */
static void copy_from_groups(const level *coarse, level *fine) {
    for (int s = 0; s < 2; s++) {
        int32_t last = level_end(coarse, s) - 1;
        for (int32_t node = level_first(fine, s); node < level_end(fine, s); node++)
            fine->potential[node] =
                last < 0 ? 0
                         : coarse->potential[fine->group[node] < last ? fine->group[node] : last];
        if (fine->has_spare[s])
            fine->potential[level_end(fine, s)] = coarse->potential[last + 1];
    }
}

/* Moves each target's g to the mean of its best few C - f, over the sources that stand for the
 * coarse nodes. The very best alone would be noisier, and would tie with many others. */
static void smooth_targets(const pricing *prices, level *fine, double scale) {
    /* In units: beyond these, a float has no digits left for the differences that matter. */
    const double largest = 1e7, widest = 1e4;
    const double leeway = fine->policy->guess_leeway * scale / level_elasticity(fine);
    const double farthest = fmin(largest, fine->big_m / 2 * scale);
    for (int32_t target = fine->sources; target < level_end(fine, 1); target++) {
        const float *values = prices->best_few[target - fine->sources];
        double best = INFINITY, total = 0, count = 0;
        for (int k = 0; k < PRICING_BEST_FEW; k++)
            best = values[k] < best ? values[k] : best;
        for (int k = 0; k < PRICING_BEST_FEW; k++) {
            /* A pair that is as good as forbidden says nothing. Between clouds that lie far apart,
             * all of a target's values are large together. */
            int counts = fabsf(values[k]) < farthest && values[k] - best < widest;
            total += counts ? values[k] : 0;
            count += counts;
        }
        if (count > 0)
            fine->potential[target] += fmin(total / count, best + leeway) / scale;
        else if (best < 0 && isfinite(best)) /* left so high, it would take the picks of all */
            fine->potential[target] += best * (1 + 2 * FLT_EPSILON) / scale;
    }
}

/* Without ties, only the edges of the forest are tight. */
static int has_many_tight_edges(const working_set *set, const level *solved) {
    const double rounding = 1e-9 * solved->unit;
    int64_t tight = 0;
    for (const edge *e = set->edges; e < set->edges + set->count; e++)
        tight += fabs(level_slack(solved, e)) < rounding;
    return (double)tight > solved->policy->tied_edges * solved->nodes;
}

/* The sizes of all subtrees add up to the depths of all nodes. */
static int has_deep_trees(const forest *trees, const level *solved) {
    double depths = 0;
    for (int32_t node = 0; node < solved->nodes; node++)
        depths += trees->link[node].size;
    return depths / solved->nodes > solved->policy->thin_depth * solved->nodes;
}

void prolong(working_set *set, const forest *trees, const level *coarse, level *fine) {
    copy_from_groups(coarse, fine);
    fine->unit = coarse->unit * fine->policy->prolonged_unit;
    fine->least_unit = coarse->least_unit;
    fine->noise = coarse->unit * fine->policy->prolonged_noise;
    const int has_forest = !level_is_only_relaxed(coarse);
    fine->has_ties = !level_is_graded(coarse) &&
                     (coarse->has_ties || (has_forest && has_many_tight_edges(set, coarse)));
    fine->is_thin = fine->nodes >= fine->policy->thin_nodes &&
                    (has_forest ? has_deep_trees(trees, coarse) : coarse->is_thin);
    pricing_best_few(&set->prices, coarse, fine);
    if (!fine->work->is_abandoned)
        smooth_targets(&set->prices, fine, pricing_scale(coarse));
}
