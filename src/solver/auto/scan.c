#include "solver/auto/scan.h"

#include <float.h>
#include <string.h>

#include "solver/auto/knob.h"

/* A float that names its row keeps at least 5 bits of its value; beyond that, rows share tags. */
enum { MAX_TAG_BITS = 18 };

void scan_lay_out(scanner *scan, const job *work, arena *from) {
    int64_t n = work->costs.n, m = work->costs.m;
    scan->work = work;
    scan->g = ARENA_TAKE(from, m, double);
    scan->node_of_column = ARENA_TAKE(from, m, int32_t);
    scan->rows = ARENA_TAKE(from, n, int32_t);
    scan->row_nodes = ARENA_TAKE(from, n, int32_t);
    scan->least = ARENA_TAKE(from, n, double);
    scan->outside = ARENA_TAKE(from, n, double);
    scan->picks = ARENA_TAKE(from, n * SCAN_SOURCE_PICKS, edge);
    scan->pick_count = ARENA_TAKE(from, n, int32_t);
    scan->first_target_pick = ARENA_TAKE(from, n, int32_t);
    scan->target_picks = ARENA_TAKE(from, m * SCAN_TARGET_PICKS, target_pick);
    scan->buffers = ARENA_TAKE(from, work->settings.threads, scan_buffers);
    for (int rank = 0; rank < work->settings.threads; rank++) {
        scan_buffers buffers = {0};
        buffers.reduced = ARENA_TAKE(from, m + SELECT_PADDING, float);
        buffers.values = ARENA_TAKE(from, m + SELECT_PADDING, float);
        buffers.places = ARENA_TAKE(from, m, int32_t);
        for (int c = 0; c < SCAN_CLASSES; c++) {
            buffers.leaders[c].first = ARENA_TAKE(from, m + SELECT_PADDING, float);
            buffers.leaders[c].second = ARENA_TAKE(from, m + SELECT_PADDING, float);
        }
        if (scan->buffers)
            scan->buffers[rank] = buffers;
    }
}

void scan_aim(scanner *scan, const level *at) {
    for (int64_t j = 0; j < at->costs.m; j++)
        scan->g[j] = -INFINITY;
    for (int32_t target = at->sources; target < at->nodes; target++) {
        scan->g[at->index[target]] = lowered(at->potential[target]);
        scan->node_of_column[at->index[target]] = target;
    }
    for (int32_t source = 0; source < at->sources; source++) {
        scan->rows[source] = at->index[source];
        scan->row_nodes[source] = source;
    }
    scan->row_count = at->sources;
}

typedef struct scan_pass {
    scanner *scan;
    const level *at;
    const double *f;
    const select_kernels *kernels;
    scan_purpose purpose;
    double scale, tolerance;
    int wanted, slots, classes;
    uint32_t tag_mask, seed;
    float no_leader;
} scan_pass;

static void clear_leaders(const scan_pass *pass) {
    for (int rank = 0; rank < pass->at->threads; rank++) {
        pass->scan->buffers[rank].suspect = 0;
        for (int c = 0; c < pass->classes; c++) {
            column_leaders *leaders = &pass->scan->buffers[rank].leaders[c];
            float *first = leaders->first, *second = leaders->second, none = pass->no_leader;
            leaders->value_bits = ~pass->tag_mask;
            for (int64_t j = 0, m = cost_padded(pass->at->costs.m); j < m; j++)
                first[j] = second[j] = none;
        }
    }
}

/* Leaves the leaders of all threads with the first. */
static const column_leaders *merge_leaders(const scan_pass *pass) {
    const scan_buffers *buffers = pass->scan->buffers;
    for (int rank = 1; rank < pass->at->threads; rank++)
        for (int c = 0; c < pass->classes; c++) {
            column_leaders into = buffers[0].leaders[c];
            into.value_bits = ~0U;
            pass->kernels->compete(buffers[rank].leaders[c].first, pass->at->costs.m, 0, 0, &into,
                                   NULL);
            pass->kernels->compete(buffers[rank].leaders[c].second, pass->at->costs.m, 0, 0, &into,
                                   NULL);
        }
    return buffers[0].leaders;
}

/* Keeps the places below `limit` and fills up with ties, which each source takes from all over the
 * list: if all took the first ones, those targets alone would have edges. */
static int64_t thin_ties(const scan_buffers *buffers, int64_t count, float *limit, int slots,
                         uint32_t seed) {
    int32_t chosen[SCAN_SOURCE_PICKS];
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
static int64_t smallest_places(const scan_pass *pass, const scan_buffers *buffers, int32_t node,
                               float *limit) {
    int64_t m = pass->at->costs.m;
    *limit =
        m <= pass->slots ? FLT_MAX : pass->kernels->threshold(buffers->reduced, m, pass->wanted);
    *limit = *limit < FLT_MAX ? *limit : FLT_MAX;
    int64_t count = pass->kernels->collect(buffers->reduced, m, *limit, buffers->places);
    while (count > pass->slots) {
        for (int64_t k = 0; k < count; k++)
            buffers->values[k] = buffers->reduced[buffers->places[k]];
        float lower = pass->kernels->threshold(buffers->values, count, pass->wanted);
        if (!(lower < *limit))
            return thin_ties(buffers, count, limit, pass->slots,
                             scramble((uint32_t)node) + pass->seed);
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

static void pick_for_source(const scan_pass *pass, const scan_buffers *buffers, int32_t node,
                            const double *row, double offset) {
    scanner *scan = pass->scan;
    float limit;
    int64_t count = smallest_places(pass, buffers, node, &limit);
    double margin = (limit - 1e-6 * fabsf(limit) - FLT_MIN) / pass->scale,
           least = scan->least[node];
    scan->outside[node] = offset + margin - 2 * DBL_EPSILON * (fabs(offset) + fabs(margin));
    edge *picks = scan->picks + (int64_t)node * SCAN_SOURCE_PICKS;
    int has_least = 0;
    for (int64_t k = 0; k < count; k++) {
        int32_t j = buffers->places[k];
        picks[k] = (edge){node, scan->node_of_column[j], level_capped(pass->at, row[j])};
        has_least |= row[j] - scan->g[j] == least;
    }
    /* Floats can miss the very best pair, and progress depends on it. */
    if (!has_least) {
        if (count == SCAN_SOURCE_PICKS) {
            scan->outside[node] = least;
            count--;
        }
        int32_t j = 0;
        while (row[j] - scan->g[j] != least)
            j++;
        picks[count++] = (edge){node, scan->node_of_column[j], level_capped(pass->at, row[j])};
    }
    scan->pick_count[node] = (int32_t)count;
}

static void scan_row(void *context, int64_t listed, const double *row, int rank) {
    const scan_pass *pass = context;
    scanner *scan = pass->scan;
    scan_buffers *buffers = &scan->buffers[rank];
    int32_t node = scan->row_nodes[listed];
    int64_t m = pass->at->costs.m;
    int suspect = 0;
    double offset = pass->f[node];
    double least = scan->least[node] =
        pass->kernels->reduce(row, scan->g, m, offset, pass->scale, buffers->reduced, &suspect);
    if (suspect || least == -INFINITY)
        buffers->suspect = 1;
    if (!isfinite(least))
        return;
    if (pass->purpose == SCAN_FIRST && !(fabs(least - offset) * pass->scale < 1e4)) {
        /* So far from the hint, floats would not tell the row's best pairs apart. */
        offset = least;
        pass->kernels->reduce(row, scan->g, m, offset, pass->scale, buffers->reduced, &suspect);
    }
    /* Values are kept off 0, where the tag would be flushed with a subnormal. */
    float best = pass->purpose == SCAN_FIRST ? (float)((least - offset) * pass->scale) : 0;
    float shift = pass->purpose == SCAN_VERIFY ? 0 : best - 1e-4F - 1e-6F * fabsf(best);
    if (pass->purpose != SCAN_VERIFY || is_violation(least - offset, offset, 0, pass->tolerance))
        pass->kernels->compete(buffers->reduced, m, shift, (uint32_t)node & pass->tag_mask,
                               &buffers->leaders[node % pass->classes],
                               listed + 1 < scan->row_count && KNOB(PREF, 1)
                                   ? cost_row_address(&pass->at->costs, scan->rows[listed + 1])
                                   : NULL);
    pick_for_source(pass, buffers, node, row, offset);
}

/* The target's best among the sources first, first + stride, ...; -1 if none is allowed. */
static int32_t best_source(const scan_pass *pass, int32_t target, int32_t first, int32_t stride) {
    const level *at = pass->at;
    int32_t best = -1;
    double least = INFINITY;
    for (int32_t source = first; source < at->sources; source += stride) {
        double entry = cost_entry(&at->costs, at->index[source], at->index[target]);
        if (entry < INFINITY && (entry - pass->scan->least[source] < least || best < 0)) {
            least = entry - pass->scan->least[source];
            best = source;
        }
    }
    return best;
}

static int32_t source_of_leader(const scan_pass *pass, int32_t target, float leader) {
    uint32_t bits;
    memcpy(&bits, &leader, sizeof bits);
    int32_t tag = (int32_t)(bits & pass->tag_mask), stride = (int32_t)pass->tag_mask + 1;
    return !(leader < pass->no_leader)   ? -1
           : pass->at->sources <= stride ? tag
                                         : best_source(pass, target, tag, stride);
}

static void add_target_pick(scanner *scan, int32_t *count, int32_t source, int32_t target) {
    if (source < 0)
        return;
    scan->target_picks[*count] = (target_pick){target, scan->first_target_pick[source]};
    scan->first_target_pick[source] = (*count)++;
}

static int32_t pick_for_targets(const scan_pass *pass) {
    const level *at = pass->at;
    const column_leaders *leaders = merge_leaders(pass);
    int32_t count = 0;
    for (int32_t target = at->sources; target < at->nodes; target++) {
        int32_t before = count, j = at->index[target];
        for (int c = 0; c < pass->classes; c++) {
            add_target_pick(pass->scan, &count, source_of_leader(pass, target, leaders[c].first[j]),
                            target);
            add_target_pick(pass->scan, &count,
                            source_of_leader(pass, target, leaders[c].second[j]), target);
        }
        /* Its pairs may all be beyond the range of a float. */
        if (count == before && pass->purpose != SCAN_VERIFY)
            add_target_pick(pass->scan, &count, best_source(pass, target, 0, 1), target);
    }
    return count;
}

static double scale_for(const level *at) { return ldexp(1, -ilogb(at->unit)); }

void scan_rows(scanner *scan, const level *at, scan_purpose purpose, double tolerance,
               uint32_t seed) {
    scan_pass pass = {scan,          at,        at->potential, scan->work->kernels->select, purpose,
                      scale_for(at), tolerance, .seed = seed};
    /* The points of a much larger side need fewer pairs each, and the other side still gets many.
     */
    int64_t targets = at->nodes - at->sources, most = KNOB(K, 10),
            wanted = 4 + (most - 4) * targets / at->sources;
    pass.wanted = (int)(wanted < most ? wanted : most);
    pass.slots = pass.wanted * SCAN_SOURCE_PICKS / (int)most;
    pass.classes = targets > 8 * (int64_t)at->sources ? SCAN_CLASSES - 1 : SCAN_CLASSES;
    for (pass.tag_mask = 1;
         pass.tag_mask < (uint32_t)at->sources - 1 && pass.tag_mask < (1U << MAX_TAG_BITS) - 1;)
        pass.tag_mask = 2 * pass.tag_mask + 1;
    pass.no_leader =
        purpose == SCAN_VERIFY ? -(float)fmax(tolerance * pass.scale, 1e-30) : INFINITY;
    clear_leaders(&pass);
    memset(scan->pick_count, 0, (size_t)at->sources * sizeof *scan->pick_count);
    memset(scan->first_target_pick, -1, (size_t)at->sources * sizeof *scan->first_target_pick);
    COUNT(4, (double)scan->row_count * at->costs.m);
    COUNT(20,
          scan->row_count * (pass.wanted * 15 + 80) + (purpose != SCAN_VERIFY ? targets * 60 : 0));
    TIMED(14, cost_visit_listed_rows(&at->costs, scan->rows, scan->row_count, at->threads,
                                     scan->work->row_buffers, scan_row, &pass));
    scan->total_picks = pick_for_targets(&pass);
    for (int32_t source = 0; source < at->sources; source++)
        scan->total_picks += scan->pick_count[source];
    scan->suspect = 0;
    for (int rank = 0; rank < at->threads; rank++)
        scan->suspect |= scan->buffers[rank].suspect;
}

static void guess_from_row(void *context, int64_t node, const double *row, int rank) {
    const scan_pass *pass = context;
    scan_buffers *buffers = &pass->scan->buffers[rank];
    int suspect = 0;
    pass->kernels->reduce(row, pass->scan->g, pass->at->costs.m, pass->f[node], pass->scale,
                          buffers->reduced, &suspect);
    pass->kernels->compete(buffers->reduced, pass->at->costs.m, 0, 0,
                           &buffers->leaders[node % pass->classes], NULL);
}

void scan_guess(scanner *scan, const level *coarse, level *fine) {
    scan_pass pass = {scan,
                      fine,
                      coarse->potential,
                      scan->work->kernels->select,
                      .scale = scale_for(coarse),
                      .classes = KNOB(GG, 2),
                      .no_leader = INFINITY};
    scan_aim(scan, fine);
    clear_leaders(&pass);
    cost_visit_listed_rows(&fine->costs, coarse->origin, coarse->sources, fine->threads,
                           scan->work->row_buffers, guess_from_row, &pass);
    const column_leaders *leaders = merge_leaders(&pass);
    for (int32_t target = fine->sources; target < fine->nodes; target++) {
        double total = 0, count = 0;
        for (int k = 0; k < 2 * pass.classes; k++) {
            double value =
                (k % 2 ? leaders[k / 2].second : leaders[k / 2].first)[fine->index[target]];
            /* A pair that is as good as forbidden says nothing. */
            int counts = fabs(value) < 1e4;
            total += counts ? value : 0;
            count += counts;
        }
        fine->potential[target] += count > 0 ? total / (count * pass.scale) : 0;
    }
}
