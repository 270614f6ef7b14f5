#include "solver/auto/scan.h"

#include <float.h>
#include <string.h>

/* A float that names its row keeps at least 5 bits of its value; beyond that, rows share tags. */
enum { MAX_TAG_BITS = 18 };

enum { FEWEST_WANTED = 4, MOST_WANTED = 10 }; /* picks of a source */

_Static_assert((int)SELECT_PANEL == (int)COST_PANEL, "a panel of the cost is scanned as one");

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
        for (int r = 0; r < SELECT_PANEL; r++)
            buffers.reduced[r] = ARENA_TAKE(from, m + SELECT_PADDING, float);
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

/* The points of a much larger side need fewer pairs each, and the other side still gets many. */
static int classes_for(const level *at) {
    return at->nodes - at->sources > 8 * (int64_t)at->sources ? SCAN_CLASSES - 1 : SCAN_CLASSES;
}

static int wanted_for(const level *at) {
    int64_t wanted = FEWEST_WANTED + (int64_t)(MOST_WANTED - FEWEST_WANTED) *
                                         (at->nodes - at->sources) / at->sources;
    return wanted < MOST_WANTED ? (int)wanted : MOST_WANTED;
}

/* Panels take turns in the classes, so neighbours are dealt to different panels. */
static void list_rows(scanner *scan, const int32_t *row_of_node, int32_t count, int classes) {
    int32_t listed = 0, dealt = classes * SELECT_PANEL;
    for (int32_t first = 0; first < count; first += dealt)
        for (int32_t c = 0; c < classes; c++)
            for (int32_t node = first + c; node < first + dealt && node < count; node += classes) {
                scan->rows[listed] = row_of_node[node];
                scan->row_nodes[listed++] = node;
            }
    scan->row_count = count;
}

void scan_aim(scanner *scan, const level *at) {
    for (int64_t j = 0; j < at->costs.m; j++)
        scan->g[j] = -INFINITY;
    for (int32_t target = at->sources; target < at->nodes; target++) {
        scan->g[at->index[target]] = lowered(at->potential[target]);
        scan->node_of_column[at->index[target]] = target;
    }
    list_rows(scan, at->index, at->sources, classes_for(at));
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
            column_leaders into = buffers[0].leaders[c], from = buffers[rank].leaders[c];
            select_panel rivals = {.reduced = {from.first, from.second, from.first, from.second},
                                   .shift = {0, 0, -INFINITY, -INFINITY}};
            into.value_bits = ~0U;
            pass->kernels->compete(&rivals, pass->at->costs.m, &into);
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
static int64_t smallest_places(const scan_pass *pass, const scan_buffers *buffers, float *reduced,
                               int32_t node, float *limit) {
    int64_t m = pass->at->costs.m;
    *limit = m <= pass->slots ? FLT_MAX : pass->kernels->threshold(reduced, m, pass->wanted);
    *limit = *limit < FLT_MAX ? *limit : FLT_MAX;
    int64_t count = pass->kernels->collect(reduced, m, *limit, buffers->places);
    while (count > pass->slots) {
        for (int64_t k = 0; k < count; k++)
            buffers->values[k] = reduced[buffers->places[k]];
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

/* Where floats cannot tell that the very best pair is among the picks, doubles must: the proof and
 * all progress depend on it. */
static void pick_the_very_best(const scan_pass *pass, int32_t node, const double *row) {
    scanner *scan = pass->scan;
    double least = pass->at->costs.kernels->least_difference(row, scan->g, pass->at->costs.m);
    scan->outside[node] = fmax(scan->outside[node], least);
    if (!(least < scan->least[node]))
        return;
    scan->least[node] = least;
    if (scan->pick_count[node] == SCAN_SOURCE_PICKS) {
        scan->outside[node] = least;
        scan->pick_count[node]--;
    }
    int32_t j = 0;
    while (row[j] - scan->g[j] != least)
        j++;
    scan->picks[(int64_t)node * SCAN_SOURCE_PICKS + scan->pick_count[node]++] =
        (edge){node, scan->node_of_column[j], level_capped(pass->at, row[j])};
}

static void pick_for_source(const scan_pass *pass, const scan_buffers *buffers,
                            const select_panel *panel, int r, int32_t node) {
    scanner *scan = pass->scan;
    const double *row = panel->row[r], *g = scan->g, ceiling = pass->at->ceiling;
    float limit;
    int64_t count = smallest_places(pass, buffers, panel->reduced[r], node, &limit);
    edge *picks = scan->picks + (int64_t)node * SCAN_SOURCE_PICKS;
    double least = INFINITY, margin = (limit - 1e-6 * fabsf(limit) - FLT_MIN) / pass->scale;
    for (int64_t k = 0; k < count; k++) {
        int32_t j = buffers->places[k];
        double entry = row[j];
        least = entry - g[j] < least ? entry - g[j] : least;
        picks[k] = (edge){node, scan->node_of_column[j], entry < ceiling ? entry : ceiling};
    }
    scan->pick_count[node] = (int32_t)count;
    scan->least[node] = least;
    scan->outside[node] =
        panel->offset[r] + margin - 2 * DBL_EPSILON * (fabs(panel->offset[r]) + fabs(margin));
    if (!(scan->outside[node] >= least))
        pick_the_very_best(pass, node, row);
}

/* A short panel repeats its last row, outside the contest. */
static select_panel panel_for(const scan_pass *pass, int64_t first, int height,
                              const cost_panel *rows, int rank) {
    const scanner *scan = pass->scan;
    select_panel panel;
    for (int r = 0; r < SELECT_PANEL; r++) {
        int used = r < height ? r : height - 1;
        int64_t next =
            first + SELECT_PANEL + r < scan->row_count ? first + SELECT_PANEL + r : first;
        panel.row[r] = rows->row[used];
        panel.offset[r] = pass->f[scan->row_nodes[first + used]];
        panel.reduced[r] = scan->buffers[rank].reduced[r];
        panel.shift[r] = r < height ? 0 : -INFINITY;
        panel.tag[r] = (uint32_t)scan->row_nodes[first + used] & pass->tag_mask;
        panel.next_row[r] = cost_row_address(&pass->at->costs, scan->rows[next]);
    }
    return panel;
}

/* What to take off a row's values in the contest. They are kept off 0, where the tag would be
 * flushed with a subnormal. */
static float contest_shift(const scan_pass *pass, double least, double offset) {
    if (pass->purpose == SCAN_VERIFY)
        return is_violation(least - offset, offset, 0, pass->tolerance) ? 0 : -INFINITY;
    float best = pass->purpose == SCAN_FIRST ? (float)((least - offset) * pass->scale) : 0;
    return isfinite(best) ? best - 1e-4F - 1e-6F * fabsf(best) : -INFINITY;
}

static void scan_panel(void *context, int64_t first, int height, const cost_panel *rows, int rank) {
    const scan_pass *pass = context;
    const scanner *scan = pass->scan;
    scan_buffers *buffers = &scan->buffers[rank];
    select_panel panel = panel_for(pass, first, height, rows, rank);
    int competes = 0;
    for (int tries = 2, is_sharp = 0; tries > 0 && !is_sharp; tries--) {
        if (pass->kernels->reduce(&panel, scan->g, pass->at->costs.m, pass->scale))
            buffers->suspect = 1;
        is_sharp = 1;
        for (int r = 0; r < height; r++) {
            int32_t node = scan->row_nodes[first + r];
            pick_for_source(pass, buffers, &panel, r, node);
            double least = scan->least[node];
            if (least == -INFINITY)
                buffers->suspect = 1;
            panel.shift[r] = contest_shift(pass, least, panel.offset[r]);
            competes |= panel.shift[r] > -INFINITY;
            /* So far from the hint, floats do not tell the row's best pairs apart. */
            if (pass->purpose == SCAN_FIRST && isfinite(least) &&
                !(fabs(least - panel.offset[r]) * pass->scale < 1e4)) {
                panel.offset[r] = least;
                is_sharp = 0;
            }
        }
    }
    if (competes)
        pass->kernels->compete(&panel, pass->at->costs.m,
                               &buffers->leaders[first / SELECT_PANEL % pass->classes]);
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
    pass.wanted = wanted_for(at);
    pass.slots = pass.wanted * SCAN_SOURCE_PICKS / MOST_WANTED;
    pass.classes = classes_for(at);
    for (pass.tag_mask = 1;
         pass.tag_mask < (uint32_t)at->sources - 1 && pass.tag_mask < (1U << MAX_TAG_BITS) - 1;)
        pass.tag_mask = 2 * pass.tag_mask + 1;
    pass.no_leader =
        purpose == SCAN_VERIFY ? -(float)fmax(tolerance * pass.scale, 1e-30) : INFINITY;
    clear_leaders(&pass);
    memset(scan->pick_count, 0, (size_t)at->sources * sizeof *scan->pick_count);
    memset(scan->first_target_pick, -1, (size_t)at->sources * sizeof *scan->first_target_pick);
    cost_visit_panels(&at->costs, scan->rows, scan->row_count, at->threads, scan->work->row_buffers,
                      scan_panel, &pass);
    scan->total_picks = pick_for_targets(&pass);
    for (int32_t source = 0; source < at->sources; source++)
        scan->total_picks += scan->pick_count[source];
    scan->suspect = 0;
    for (int rank = 0; rank < at->threads; rank++)
        scan->suspect |= scan->buffers[rank].suspect;
}

static void guess_from_panel(void *context, int64_t first, int height, const cost_panel *rows,
                             int rank) {
    const scan_pass *pass = context;
    select_panel panel = panel_for(pass, first, height, rows, rank);
    pass->kernels->reduce(&panel, pass->scan->g, pass->at->costs.m, pass->scale);
    pass->kernels->compete(
        &panel, pass->at->costs.m,
        &pass->scan->buffers[rank].leaders[first / SELECT_PANEL % pass->classes]);
}

void scan_guess(scanner *scan, const level *coarse, level *fine) {
    scan_pass pass = {scan,
                      fine,
                      coarse->potential,
                      scan->work->kernels->select,
                      .scale = scale_for(coarse),
                      .classes = 2,
                      .no_leader = INFINITY};
    scan_aim(scan, fine);
    clear_leaders(&pass);
    list_rows(scan, coarse->origin, coarse->sources, pass.classes);
    cost_visit_panels(&fine->costs, scan->rows, scan->row_count, fine->threads,
                      scan->work->row_buffers, guess_from_panel, &pass);
    const column_leaders *leaders = merge_leaders(&pass);
    /* A guess that is many lambdas too high would give a stray point the picks of all sources. */
    const double leeway = 0.1 * pass.scale / (fine->rate[0] + fine->rate[1]);
    const double farthest = fmin(1e7, 0.5 * fine->stand_in * pass.scale);
    for (int32_t target = fine->sources; target < fine->nodes; target++) {
        int32_t j = fine->index[target];
        const double values[] = {leaders[0].first[j], leaders[0].second[j], leaders[1].first[j],
                                 leaders[1].second[j]};
        double best = values[0] < values[2] ? values[0] : values[2], total = 0, count = 0;
        for (int k = 0; k < 4; k++) {
            /* A pair that is as good as forbidden says nothing. Between clouds that lie far apart,
             * all of a target's values are large together. */
            int counts = fabs(values[k]) < farthest && values[k] - best < 1e4;
            total += counts ? values[k] : 0;
            count += counts;
        }
        if (count > 0)
            fine->potential[target] += fmin(total / count, best + leeway) / pass.scale;
    }
}
