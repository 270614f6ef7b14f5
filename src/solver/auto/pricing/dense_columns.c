/* The targets' picks in a dense scan. */
#include "solver/auto/pricing/dense.h"

#include <string.h>

#include "solver/progress.h"

void dense_clear_minima(const dense_pass *pass) {
    for (int rank = 0; rank < pass->at->threads; rank++) {
        pass->prices->buffers[rank].suspect = 0;
        for (int c = 0; c < pass->classes; c++) {
            column_minima *minima = &pass->prices->buffers[rank].minima[c];
            float *first = minima->first, *second = minima->second, none = pass->no_minimum;
            minima->value_bits = ~pass->tag_mask;
            for (int64_t j = 0, m = cost_padded(pass->at->costs.m); j < m; j++)
                first[j] = second[j] = none;
        }
    }
}

const column_minima *dense_merge_minima(const dense_pass *pass) {
    const dense_buffers *buffers = pass->prices->buffers;
    for (int rank = 1; rank < pass->at->threads; rank++)
        for (int c = 0; c < pass->classes; c++) {
            column_minima into = buffers[0].minima[c], from = buffers[rank].minima[c];
            select_panel others = {.reduced = {from.first, from.second, from.first, from.second},
                                   .shift = {0, 0, -INFINITY, -INFINITY}};
            into.value_bits = ~0U;
            pass->kernels->lower_minima(&others, pass->at->costs.m, &into);
        }
    return buffers[0].minima;
}

/* The target's best among the sources first, first + stride, ...; NO_NODE if none is allowed. */
static int32_t best_source(const dense_pass *pass, int32_t target, int32_t first, int32_t stride) {
    const level *at = pass->at;
    int32_t best = NO_NODE;
    double least = INFINITY;
    for (int32_t source = first; source < level_end(at, 0); source += stride) {
        double entry = cost_entry(&at->costs, at->point[source], at->point[target]);
        double value = entry - pricing_judged_f(&pass->asked, source, pass->prices->least[source]);
        if (entry < INFINITY && (value < least || best == NO_NODE)) {
            least = value;
            best = source;
        }
    }
    return best;
}

static int32_t source_of_minimum(const dense_pass *pass, int32_t target, float minimum) {
    uint32_t bits;
    memcpy(&bits, &minimum, sizeof bits);
    int32_t tag = (int32_t)(bits & pass->tag_mask), stride = (int32_t)pass->tag_mask + 1;
    return !(minimum < pass->no_minimum) ? NO_NODE
           : pass->at->sources <= stride ? tag
                                         : best_source(pass, target, tag, stride);
}

static void pick_for_targets(void *context, int64_t item, int rank) {
    const dense_pass *pass = context;
    const level *at = pass->at;
    const column_minima *minima = pass->prices->buffers->minima;
    const int needs_costs = level_scaling_side(at);
    const int32_t first = at->sources + (int32_t)item * LIST_GRAIN;
    for (int32_t target = first; target < first + LIST_GRAIN && target < level_end(at, 1);
         target++) {
        target_pick *picks = pricing_picks_of(pass->prices, at, target);
        int32_t j = at->point[target], is_any = 0;
        for (int k = 0; k < 2 * pass->classes; k++) {
            float minimum = k % 2 == 0 ? minima[k / 2].first[j] : minima[k / 2].second[j];
            picks[k] = (target_pick){source_of_minimum(pass, target, minimum), -1, NAN};
            is_any |= picks[k].source != NO_NODE;
        }
        /* Its pairs may all be beyond the range of a float. */
        if (!is_any && pass->asked.purpose == SCAN_FIRST && !progress_is_abandoned(at->work, rank))
            picks[0].source = best_source(pass, target, 0, 1);
        for (target_pick *pick = picks; needs_costs && pick < picks + (ptrdiff_t)2 * pass->classes;
             pick++)
            if (pick->source != NO_NODE)
                pick->cost = level_capped(at, cost_entry(&at->costs, at->point[pick->source], j));
    }
}

void dense_pick_for_targets(dense_pass *pass) {
    dense_merge_minima(pass);
    progress_for(pass->at->work, pass->at->threads,
                 (level_points(pass->at, 1) + LIST_GRAIN - 1) / LIST_GRAIN, pick_for_targets, pass);
}
