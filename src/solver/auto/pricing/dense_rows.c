/* The sources' picks in a dense scan. */
#include "solver/auto/pricing/dense.h"

#include <float.h>
#include <string.h>

#include "solver/sample.h"

/* Keeps the places below `limit` and fills up with ties, which each source takes from all over the
 * list: if all took the first ones, those targets alone would have edges. */
static int64_t thin_ties(const dense_buffers *buffers, int64_t count, float *limit, int slots,
                         uint32_t seed) {
    int32_t chosen[PRICING_SOURCE_PICKS];
    int64_t kept = 0, ties = 0;
    float lowest_dropped = *limit;
    for (int64_t k = 0; k < count; k++) {
        int32_t place = buffers->places[k];
        if (buffers->values[k] == *limit)
            buffers->places[ties++] = place;
        else if (kept < slots)
            chosen[kept++] = place;
        else if (buffers->values[k] < lowest_dropped)
            lowest_dropped = buffers->values[k];
    }
    int64_t taken = ties < slots - kept ? ties : slots - kept;
    for (int64_t k = 0; k < taken; k++) {
        int64_t from = k * ties / taken, to = (k + 1) * ties / taken;
        chosen[kept++] = buffers->places[from + scramble(seed + (uint32_t)k) % (to - from)];
    }
    memcpy(buffers->places, chosen, (size_t)kept * sizeof *chosen);
    *limit = lowest_dropped;
    return kept;
}

/* Lists the places of a row's smallest values. No other value is below *limit. */
static int64_t smallest_places(const dense_pass *pass, const dense_buffers *buffers, float *reduced,
                               int32_t source, double offset, float *limit) {
    /* The threshold lets through up to some 60% more than are wanted. */
    const int slots = (int)fmin(pass->source_picks * 8 / 5.0, PRICING_SOURCE_PICKS);
    int64_t m = pass->at->costs.m;
    int64_t count = 0;
    /* A proof needs few pairs of most rows, and knows below what they lie. */
    if (pass->asked.purpose == SCAN_VERIFY && !pass->at->is_tied[source]) {
        *limit = (float)fmin((pass->prices->enough[source] - offset) * pass->scale, FLT_MAX);
        count = pass->kernels->collect(reduced, m, *limit, buffers->places);
    }
    if (count == 0) {
        *limit = m <= slots ? FLT_MAX : pass->kernels->threshold(reduced, m, pass->source_picks);
        *limit = *limit < FLT_MAX ? *limit : FLT_MAX;
        count = pass->kernels->collect(reduced, m, *limit, buffers->places);
    }
    while (count > slots) {
        for (int64_t k = 0; k < count; k++)
            buffers->values[k] = reduced[buffers->places[k]];
        float lower = pass->kernels->threshold(buffers->values, count, pass->source_picks);
        if (!(lower < *limit))
            return thin_ties(buffers, count, limit, slots,
                             scramble((uint32_t)source) + pass->asked.seed);
        *limit = lower;
        int64_t kept = 0;
        for (int64_t k = 0; k < count; k++) {
            buffers->places[kept] = buffers->places[k];
            kept += buffers->values[k] <= lower;
        }
        count = kept;
    }
    return count;
}

/* Where floats cannot tell that the very best pair is among the picks, doubles must: the proof and
 * all progress depend on it. */
static void pick_the_very_best(const dense_pass *pass, int32_t source, const double *row) {
    pricing *prices = pass->prices;
    double least = pass->at->costs.kernels->cost->least_difference(row, prices->potential[1],
                                                                   pass->at->costs.m);
    prices->outside[source] = fmax(prices->outside[source], least);
    if (!(least < prices->least[source]))
        return;
    prices->least[source] = least;
    if (prices->pick_count[source] == PRICING_SOURCE_PICKS) {
        prices->outside[source] = least;
        prices->pick_count[source]--;
    }
    int32_t j = 0;
    while (row[j] - prices->potential[1][j] != least)
        j++;
    prices->picks[(int64_t)source * PRICING_SOURCE_PICKS + prices->pick_count[source]++] =
        (edge){source, prices->node_of[1][j], level_capped(pass->at, row[j])};
}

int dense_pick_for_source(const dense_pass *pass, const dense_buffers *buffers,
                          const select_panel *panel, int r, int32_t source) {
    pricing *prices = pass->prices;
    const double *row = panel->row[r], *g = prices->potential[1], cap = pass->at->cost_cap;
    float limit;
    int64_t count =
        smallest_places(pass, buffers, panel->reduced[r], source, panel->offset[r], &limit);
    edge *picks = prices->picks + (int64_t)source * PRICING_SOURCE_PICKS;
    double least = INFINITY,
           margin = (limit - 8 * FLT_EPSILON * fabsf(limit) - FLT_MIN) / pass->scale;
    for (int64_t k = 0; k < count; k++) {
        int32_t j = buffers->places[k];
        double entry = row ? row[j] : cost_entry(&pass->at->costs, pass->at->point[source], j);
        least = entry - g[j] < least ? entry - g[j] : least;
        picks[k] = (edge){source, prices->node_of[1][j], entry < cap ? entry : cap};
    }
    prices->pick_count[source] = (int32_t)count;
    prices->least[source] = least;
    prices->outside[source] =
        panel->offset[r] + margin - 2 * DBL_EPSILON * (fabs(panel->offset[r]) + fabs(margin));
    if (prices->outside[source] >= least || prices->is_sampled[source])
        return 1;
    if (row)
        pick_the_very_best(pass, source, row);
    return row != NULL;
}
