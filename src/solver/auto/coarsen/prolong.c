#include "solver/auto/coarsen/prolong.h"

#include <float.h>

#include "solver/auto/select/spread.h"

/* The members of a group that was dropped start from 0. */
static void copy_from_groups(const level *coarse, level *fine) {
    for (int32_t group = 0; group < coarse->nodes; group++)
        for (int32_t node = coarse->members[group].first; node < coarse->members[group].end;
             node++) {
            fine->potential[node] = coarse->potential[group];
            fine->spread[node] = coarse->spread[group];
            fine->is_tied[node] = coarse->is_tied[group];
        }
}

/* Under L2 a light point runs dry before its group does, and then no longer responds. So a group
 * stands for those of its points that carry mass at its guessed potential, or are the last to. */
static void count_carriers(level *at, const level *finest, int which) {
    for (int32_t group = level_first(at, which); group < level_end(at, which); group++) {
        const span points = at->points[group];
        double last = -INFINITY;
        for (int32_t node = points.first; node < points.end; node++)
            last = fmax(last, level_vanishing(finest, node));
        at->weight[group] = at->size[group] = 0;
        for (int32_t node = points.first; node < points.end; node++)
            if (level_vanishing(finest, node) >= fmin(at->potential[group], last)) {
                at->weight[group] += finest->weight[node];
                at->size[group] += finest->size[node];
            }
    }
}

/* Moves each target's g to the mean of its best few C - f, over the sources that stand for the
 * coarse nodes. The very best alone would be noisier, and would tie with many others. */
static void smooth_targets(const pricing *prices, level *fine, double scale) {
    /* In units: beyond these, a float has no digits left for the differences that matter. */
    const double largest = 1e7, widest = 1e4;
    const double leeway = fine->policy->guess_leeway / level_elasticity(fine) * scale;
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

/* Leaves the edges that carry mass, with that in place of their cost, and returns their number. If
 * there are more than `room`, it keeps evenly spaced ones. */
static int64_t list_plan(working_set *set, int64_t room) {
    const float largest = 900; /* in log2 */
    int64_t carrying = 0, count = 0;
    for (int64_t k = 0; k < set->count; k++)
        carrying += set->merit[k] > -INFINITY;
    for (int64_t k = 0, passed = 0; k < set->count; k++)
        if (set->merit[k] > -INFINITY && count * carrying < ++passed * room && count < room) {
            set->edges[count] = set->edges[k];
            set->edges[count++].cost = exp2((double)fmaxf(fminf(set->merit[k], largest), -largest));
        }
    return count;
}

void prolong(working_set *set, const level *coarse, level *fine, const level *finest,
             dealer *dealers) {
    copy_from_groups(coarse, fine);
    for (int s = 0; s < 2; s++)
        if (fine != finest && !fine->response[s]->is_log_linear)
            count_carriers(fine, finest, s);
    fine->unit = coarse->unit;
    fine->least_unit = coarse->least_unit;
    const int64_t count = list_plan(set, set->backbone_room - fine->nodes);
    set->backbone_count = refine_plan((refinement){coarse, fine, coarse->members, dealers},
                                      set->edges, count, set->backbone);
    working_set_price_backbone(set, fine);
    spread_guess(set, fine);
    pricing_best_few(&set->prices, coarse, fine);
    if (!fine->work->is_abandoned)
        smooth_targets(&set->prices, fine, pricing_scale(coarse));
}
