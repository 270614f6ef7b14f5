#include "solver/auto/working_set.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "solver/auto/knob.h"

enum { MAX_TAG_BITS = 18, COLUMN_PICKS = 2 };

/* With many more sources than targets, a source needs few pairs, and targets still get many. */
static int wanted_per_source(int64_t n, int64_t m) {
    if (n <= 24 && m <= 24)
        return KNOB(TINYK, 12);
    int most = KNOB(K, 10);
    int64_t wanted = 3 + (most - 3) * m / n;
    return wanted < most ? (int)wanted : most;
}

static int slots_for(int wanted) { return wanted + wanted / 2 + 1; }

void working_set_lay_out(working_set *set, const job *work, arena *from) {
    int64_t n = work->costs.n, m = work->costs.m;
    int64_t picks = n * slots_for(KNOB(K, 10) > 12 ? KNOB(K, 10) : 12);
    set->work = work;
    set->capacity = 3 * (picks + COLUMN_PICKS * m);
    set->start = ARENA_TAKE(from, n + 1, int64_t);
    set->least = ARENA_TAKE(from, n, double);
    set->outside = ARENA_TAKE(from, n, double);
    set->g = ARENA_TAKE(from, m, double);
    set->picks = ARENA_TAKE(from, picks, edge);
    set->pick_count = ARENA_TAKE(from, n, int32_t);
    set->column_pick_head = ARENA_TAKE(from, n, int32_t);
    set->column_pick_next = ARENA_TAKE(from, COLUMN_PICKS * m, int32_t);
    set->column_picks = ARENA_TAKE(from, COLUMN_PICKS * m, edge);
    set->node_of_column = ARENA_TAKE(from, m, int32_t);
    set->seen = ARENA_TAKE(from, n + m, int32_t);
    set->rows = ARENA_TAKE(from, n, int32_t);
    set->row_nodes = ARENA_TAKE(from, n, int32_t);
    set->buffers = ARENA_TAKE(from, work->settings.threads, scan_buffers);
    for (int rank = 0; rank < work->settings.threads; rank++) {
        scan_buffers buffers = {0};
        buffers.reduced = ARENA_TAKE(from, m + SELECT_PADDING, float);
        buffers.leaders.first = ARENA_TAKE(from, m + SELECT_PADDING, float);
        buffers.leaders.second = ARENA_TAKE(from, m + SELECT_PADDING, float);
        buffers.values = ARENA_TAKE(from, m + SELECT_PADDING, float);
        buffers.places = ARENA_TAKE(from, m, int32_t);
        if (set->buffers)
            set->buffers[rank] = buffers;
    }
    set->edges = ARENA_TAKE(from, set->capacity, edge);
}

typedef struct scan {
    working_set *set;
    const level *at;
    const select_kernels *kernels;
    int is_fresh;
    double scale, tolerance;
    uint32_t tag_mask;
} scan;

/* Keeps the places whose value is at most `limit`. */
static int64_t keep_up_to(const scan_buffers *buffers, int64_t count, float limit) {
    int64_t kept = 0;
    for (int64_t k = 0; k < count; k++) {
        buffers->places[kept] = buffers->places[k];
        kept += buffers->reduced[buffers->places[k]] <= limit;
    }
    return kept;
}

/* Keeps the places below `limit` and fills up with ties, which each source takes from its own part
 * of the list: if all took the first ones, those targets alone would have edges. */
static int64_t thin_ties(const scan_buffers *buffers, int64_t count, float *limit, int slots,
                         uint32_t seed) {
    int32_t chosen[2 * SELECT_MAX_WANTED];
    int64_t kept = 0, ties = 0;
    float lowest_dropped = *limit;
    for (int64_t k = 0; k < count; k++) {
        int32_t place = buffers->places[k];
        if (buffers->reduced[place] == *limit)
            buffers->places[ties++] = place;
        else if (kept < slots)
            chosen[kept++] = place;
        else
            lowest_dropped = fminf(lowest_dropped, buffers->reduced[place]);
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
static int64_t smallest_places(const scan *pass, const scan_buffers *buffers, int32_t node,
                               float *limit) {
    const working_set *set = pass->set;
    *limit = *limit < FLT_MAX ? *limit : FLT_MAX;
    int64_t count =
        pass->kernels->collect(buffers->reduced, pass->at->costs.m, *limit, buffers->places);
    while (count > set->slots) {
        for (int64_t k = 0; k < count; k++)
            buffers->values[k] = buffers->reduced[buffers->places[k]];
        float lower = pass->kernels->threshold(buffers->values, count, set->wanted);
        if (!(lower < *limit))
            return thin_ties(buffers, count, limit, set->slots,
                             scramble((uint32_t)node) + (uint32_t)set->count);
        *limit = lower;
        count = keep_up_to(buffers, count, lower);
    }
    return count;
}

static edge edge_to_least(const working_set *set, const double *row, int32_t node) {
    int32_t j = 0;
    while (row[j] - set->g[j] != set->least[node])
        j++;
    return (edge){node, set->node_of_column[j], row[j]};
}

static void scan_row(void *context, int64_t listed, const double *row, int rank) {
    const scan *pass = context;
    working_set *set = pass->set;
    scan_buffers *buffers = &set->buffers[rank];
    int32_t node = set->row_nodes[listed];
    int64_t m = pass->at->costs.m;
    int suspect = 0;
    double offset = pass->at->potential[node];
    double least = set->least[node] =
        pass->kernels->reduce(row, set->g, m, offset, pass->scale, buffers->reduced, &suspect);
    if (suspect || least == -INFINITY)
        buffers->suspect = 1;
    if (!isfinite(least))
        return;
    int competes = pass->is_fresh || is_violation(least - offset, offset, 0, pass->tolerance);
    if (pass->is_fresh && !(fabs(least - offset) * pass->scale < 1e4)) {
        /* So far from the guess, floats would not tell the row's best pairs apart. */
        offset = least;
        pass->kernels->reduce(row, set->g, m, offset, pass->scale, buffers->reduced, &suspect);
    }
    float limit = pass->kernels->threshold(buffers->reduced, m, set->wanted);
    int64_t count = smallest_places(pass, buffers, node, &limit);
    double margin = (limit - 1e-6 * fabsf(limit) - FLT_MIN) / pass->scale;
    set->outside[node] = offset + margin - 2 * DBL_EPSILON * (fabs(offset) + fabs(margin));

    edge *picks = set->picks + (int64_t)node * set->slots;
    int has_least = 0;
    for (int64_t k = 0; k < count; k++) {
        int32_t j = buffers->places[k];
        picks[k] = (edge){node, set->node_of_column[j], row[j]};
        has_least |= row[j] - set->g[j] == least;
    }
    /* Floats can miss the very best pair, and progress depends on it. */
    if (!has_least) {
        if (count == set->slots) {
            set->outside[node] = least;
            count--;
        }
        picks[count++] = edge_to_least(set, row, node);
    }
    set->pick_count[node] = (int32_t)count;

    if (competes) {
        /* A fresh contest is for the least reduced cost, kept above 0 so that the tag cannot be
         * flushed with a subnormal. Later ones are for the worst violation. */
        float best = (float)((least - offset) * pass->scale);
        float shift = pass->is_fresh ? best - 1e-4F - 1e-6F * fabsf(best) : 0;
        pass->kernels->compete(buffers->reduced, m, shift, (uint32_t)node & pass->tag_mask,
                               &buffers->leaders);
    }
}

static void add_column_pick(working_set *set, int32_t slot, edge pick) {
    set->column_picks[slot] = pick;
    set->column_pick_next[slot] = set->column_pick_head[pick.source];
    set->column_pick_head[pick.source] = slot;
}

/* The target's best edge to the sources first, first + stride, ...; its cost is inf if none is
 * allowed. */
static edge best_edge_to(const working_set *set, const level *at, int32_t target, int32_t first,
                         int32_t stride) {
    edge best = {first, target, INFINITY};
    double least = INFINITY;
    for (int32_t source = first; source < at->sources; source += stride) {
        double entry = cost_entry(&at->costs, at->index[source], at->index[target]);
        if (entry < INFINITY && (entry - set->least[source] < least || best.cost == INFINITY)) {
            least = entry - set->least[source];
            best = (edge){source, target, entry};
        }
    }
    return best;
}

/* Returns the number of picks. */
static int32_t pick_for_targets(const scan *pass, float no_leader) {
    working_set *set = pass->set;
    const level *at = pass->at;
    int32_t count = 0;
    for (int32_t target = at->sources; target < at->nodes; target++) {
        float leaders[COLUMN_PICKS] = {no_leader, no_leader};
        for (int rank = 0; rank < at->threads; rank++) {
            float first = set->buffers[rank].leaders.first[at->index[target]];
            float second = set->buffers[rank].leaders.second[at->index[target]];
            float loser = first > leaders[0] ? first : leaders[0];
            second = second < leaders[1] ? second : leaders[1];
            leaders[1] = loser < second ? loser : second;
            leaders[0] = first < leaders[0] ? first : leaders[0];
        }
        for (int k = 0; k < COLUMN_PICKS && leaders[k] < no_leader; k++) {
            uint32_t bits;
            memcpy(&bits, &leaders[k], sizeof bits);
            edge pick = best_edge_to(set, at, target, (int32_t)(bits & pass->tag_mask),
                                     (int32_t)pass->tag_mask + 1);
            if (pick.cost < INFINITY)
                add_column_pick(set, count++, pick);
        }
        /* Its pairs may all be beyond the range of a float. */
        if (pass->is_fresh && !(leaders[0] < no_leader)) {
            edge pick = best_edge_to(set, at, target, 0, 1);
            if (pick.cost < INFINITY)
                add_column_pick(set, count++, pick);
        }
    }
    return count;
}

static inline void append_once(working_set *set, int64_t *count, edge candidate) {
    set->edges[*count] = candidate;
    *count += set->seen[candidate.target] != candidate.source;
    set->seen[candidate.target] = candidate.source;
}

static void merge_picks(working_set *set, const level *at, int64_t most_new) {
    for (int32_t source = 0; source < at->sources; source++)
        most_new += set->pick_count[source];
    const edge *old = memmove(set->edges + most_new, set->edges, (size_t)set->count * sizeof(edge));
    const edge *old_end = old + set->count;
    memset(set->seen, -1, (size_t)at->nodes * sizeof *set->seen);
    int64_t count = 0;
    for (int32_t source = 0; source < at->sources; source++) {
        set->start[source] = count;
        for (; old < old_end && old->source == source; old++)
            append_once(set, &count, *old);
        for (int32_t k = 0; k < set->pick_count[source]; k++)
            append_once(set, &count, set->picks[(int64_t)source * set->slots + k]);
        for (int32_t slot = set->column_pick_head[source]; slot >= 0;
             slot = set->column_pick_next[slot])
            append_once(set, &count, set->column_picks[slot]);
    }
    set->count = set->start[at->sources] = count;
}

/* Scans the listed rows and merges what it finds. Returns whether the cost is suspect. */
static int scan_rows(working_set *set, const level *at, int32_t rows, int is_fresh,
                     double tolerance) {
    int tag_bits = 1;
    while (tag_bits < MAX_TAG_BITS && at->sources > 1 << tag_bits)
        tag_bits++;
    scan pass = {set,
                 at,
                 set->work->kernels->select,
                 is_fresh,
                 ldexp(1, -ilogb(at->unit)),
                 tolerance,
                 (1U << tag_bits) - 1};
    const float no_leader = is_fresh ? INFINITY : -(float)fmax(tolerance * pass.scale, 1e-30);
    for (int rank = 0; rank < at->threads; rank++) {
        scan_buffers *buffers = &set->buffers[rank];
        buffers->suspect = 0;
        buffers->leaders.value_bits = ~pass.tag_mask;
        for (int64_t j = 0; j < cost_padded(at->costs.m); j++)
            buffers->leaders.first[j] = buffers->leaders.second[j] = no_leader;
    }
    memset(set->pick_count, 0, (size_t)at->sources * sizeof *set->pick_count);
    memset(set->column_pick_head, -1, (size_t)at->sources * sizeof *set->column_pick_head);
    COUNT(4, (double)rows * at->costs.m);
    TIMED(14, cost_visit_listed_rows(&at->costs, set->rows, rows, at->threads,
                                     set->work->row_buffers, scan_row, &pass));
    merge_picks(set, at, pick_for_targets(&pass, no_leader));
    int suspect = 0;
    for (int rank = 0; rank < at->threads; rank++)
        suspect |= set->buffers[rank].suspect;
    return suspect;
}

/* The median, over a sample of the sources, of how far their picks reach above their best pair. */
static double typical_reach(const working_set *set, const level *at) {
    enum { SAMPLE = 15 };
    double reaches[SAMPLE];
    int count = 0;
    for (int64_t k = 0; k < SAMPLE && k < at->sources; k++) {
        int64_t source =
            at->sources > SAMPLE ? (2 * k + 1) * at->sources / (2 * (int64_t)SAMPLE) : k;
        const edge *picks = set->picks + source * set->slots;
        double reach = 0;
        for (int32_t e = 0; e < set->pick_count[source]; e++) {
            double reduced =
                picks[e].cost - set->g[at->index[picks[e].target]] - set->least[source];
            if (reduced > reach && (reduced < STAND_IN_FOR_INFINITY || reduced < 1e6 * at->unit))
                reach = reduced;
        }
        if (reach > 1e-12 * fabs(set->least[source]) && reach > 1e-290)
            reaches[count++] = reach;
    }
    return median_of_few(reaches, count, at->unit);
}

selection working_set_select(working_set *set, level *at) {
    for (int64_t j = 0; j < at->costs.m; j++)
        set->g[j] = -INFINITY;
    for (int32_t target = at->sources; target < at->nodes; target++) {
        set->g[at->index[target]] = at->potential[target];
        set->node_of_column[at->index[target]] = target;
    }
    for (int32_t source = 0; source < at->sources; source++) {
        set->rows[source] = at->index[source];
        set->row_nodes[source] = source;
    }
    set->count = 0;
    set->wanted = wanted_per_source(at->sources, at->nodes - at->sources);
    set->slots = slots_for(set->wanted);
    int suspect = scan_rows(set, at, at->sources, 1, 0);
    at->unit = typical_reach(set, at);

    for (int32_t node = 0; node < at->nodes; node++)
        at->potential[node] = node < at->sources ? set->least[node] : INFINITY;
    for (const edge *e = set->edges; e < set->edges + set->count; e++) {
        double g = e->cost - at->potential[e->source];
        at->potential[e->target] = g < at->potential[e->target] ? g : at->potential[e->target];
    }
    selection outcome = suspect ? SELECTION_SUSPECT : SELECTION_DONE;
    for (int32_t node = 0; node < at->nodes; node++)
        if (!isfinite(at->potential[node])) {
            at->weight[node] = 0;
            outcome = SELECTION_STRANDED;
        }
    return outcome;
}

/* Takes the level's g, and returns the most by which it rose. */
static double take_g(working_set *set, const level *at) {
    double rise = -INFINITY;
    for (int32_t target = at->sources; target < at->nodes; target++) {
        double *g = &set->g[at->index[target]], change = at->potential[target] - *g;
        rise = change > rise ? change : rise;
        *g = at->potential[target];
    }
    return rise;
}

int32_t working_set_extend(working_set *set, const level *at, double tolerance) {
    double rise = take_g(set, at);
    int64_t most_new =
        (int64_t)at->sources * set->slots + (int64_t)COLUMN_PICKS * (at->nodes - at->sources);
    int is_full = set->count + most_new > set->capacity;
    int32_t rows = 0;
    for (int32_t source = 0; source < at->sources; source++) {
        double least = INFINITY, *outside = &set->outside[source];
        for (int64_t e = set->start[source]; e < set->start[source + 1]; e++) {
            double difference = set->edges[e].cost - at->potential[set->edges[e].target];
            least = difference < least ? difference : least;
        }
        set->least[source] = least;
        *outside -= rise + 2 * DBL_EPSILON * (fabs(*outside) + fabs(rise));
        /* No pair outside the set can have caught up with those in it, so the row need not be read.
         */
        if (*outside >= least && !is_full)
            continue;
        set->rows[rows] = at->index[source];
        set->row_nodes[rows++] = source;
    }
    if (is_full)
        set->count = 0;
    if (rows > 0)
        scan_rows(set, at, rows, 0, tolerance);
    int32_t violated = 0;
    for (int32_t source = 0; source < at->sources; source++) {
        double f = at->potential[source];
        if (!is_violation(set->least[source] - f, f, 0, tolerance))
            continue;
        int found = 0;
        for (int64_t e = set->start[source]; e < set->start[source + 1]; e++) {
            double g = at->potential[set->edges[e].target];
            found |= is_violation(set->edges[e].cost - g - f, f, g, tolerance);
        }
        violated += found;
    }
    TRACE("    extend: rise %.2f units, %d of %d rows read, %d violated, %ld edges\n",
          rise / at->unit, rows, at->sources, violated, (long)set->count);
    return violated;
}
