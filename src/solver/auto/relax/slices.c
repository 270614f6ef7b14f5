/* The set's edges come by source, so threads can share the sources as they are. To share the
 * targets too, the edges are first dealt into buckets of neighbouring targets. One thread needs no
 * buckets, and serves both sides in one pass. The slices are the same either way. */
#include "solver/auto/relax/slices.h"

#include <string.h>

#include "solver/progress.h"

enum { MAX_LANES = 16, MOST_PARTS = 128, STRETCH = 1024, EDGES_PER_LOOK = 1 << 17 };

/* The sources are cut into so many parts, and the targets into as many buckets. */
static int32_t parts_for(int threads, int64_t nodes) {
    enum { PARTS_PER_THREAD = 2 };
    const double parts = fmin(PARTS_PER_THREAD * threads, ceil((double)nodes / LIST_GRAIN));
    return threads > 1 ? (int32_t)fmin(parts, MOST_PARTS) : 1;
}

static void lay_out_entries(slices *packed, const int64_t count[2], arena *from) {
    for (int s = 0; s < 2; s++) {
        sparse_side *points = &packed->sides[s];
        points->other = ARENA_TAKE(from, count[s], int32_t);
        points->offset = ARENA_TAKE(from, count[s], float);
        points->sharpness = ARENA_TAKE(from, count[s], float);
        points->slope = ARENA_TAKE(from, count[s], float);
    }
    packed->twin = ARENA_TAKE(from, count[1], int32_t);
}

void slices_lay_out_nodes(slices *packed, const job *work, int64_t most_edges, arena *from) {
    const int64_t counts[2] = {work->costs.n + 1, work->costs.m + 1}; /* with spare nodes */
    const int64_t nodes = counts[0] + counts[1], parts = parts_for(work->settings.threads, nodes);
    const int lanes = work->kernels->sparse->lanes;
    packed->place = ARENA_TAKE(from, nodes, int32_t);
    packed->cursor = ARENA_TAKE(from, nodes, int32_t);
    packed->degree = ARENA_TAKE(from, nodes, int32_t);
    packed->bucket_ends = ARENA_TAKE(from, parts * parts, int32_t);
    packed->last_total = ARENA_TAKE(from, counts[0], float);
    for (int s = 0; s < 2; s++) {
        sparse_side *points = &packed->sides[s];
        float **vectors[] = {&points->total,   &points->earlier,  &points->sharpest,
                             &points->weight,  &points->softness, &points->start_share,
                             &packed->scale[s]};
        for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
            *vectors[k] = ARENA_TAKE(from, counts[s] + MAX_LANES, float);
        /* Sorted by degree as one window, each lane but the first pads by the largest degree at
         * most. */
        packed->room[s] = most_edges + (lanes - 1) * counts[!s];
        points->start = ARENA_TAKE(from, counts[s] / lanes + 2, int64_t);
        packed->sorted[s] = ARENA_TAKE(from, nodes, int32_t);
    }
}

void slices_lay_out_entries(slices *packed, arena *from) {
    packed->entries = *from;
    lay_out_entries(packed, packed->room, from);
}

typedef struct loading {
    slices *packed;
    const relaxation *state;
    const working_set *set;
    const float *log_mass;
    int is_for_newton, threads, lanes;
    int32_t parts, window[2];
    uint64_t buckets_a_target; /* in units of 2^-32 */
} loading;

static inline int is_kept(const loading *task, int64_t k) {
    return !task->log_mass || task->log_mass[k] != -INFINITY;
}

/* ---- Degrees and buckets ---- */

static int32_t first_source(const loading *task, int64_t part) {
    return (int32_t)(part * task->state->at->sources / task->parts);
}

static inline int32_t bucket_of(const loading *task, int32_t first_target, int32_t target) {
    return (int32_t)((uint64_t)(target - first_target) * task->buckets_a_target >> 32);
}

static void count_part(void *context, int64_t part, int rank) {
    (void)rank;
    const loading task = *(const loading *)context;
    const int32_t first_target = task.state->at->sources;
    const edge *edges = task.set->edges;
    int32_t *degree = task.packed->degree, in_bucket[MOST_PARTS] = {0};
    for (int64_t k = task.set->start[first_source(&task, part)],
                 end = task.set->start[first_source(&task, part + 1)];
         k < end; k++) {
        const int32_t counts = is_kept(&task, k);
        degree[edges[k].source] += counts;
        if (task.parts == 1)
            degree[edges[k].target] += counts;
        else
            in_bucket[bucket_of(&task, first_target, edges[k].target)] += counts;
    }
    for (int64_t bucket = 0; bucket < task.parts; bucket++)
        task.packed->bucket_ends[bucket * task.parts + part] = in_bucket[bucket];
}

static void deal_part(void *context, int64_t part, int rank) {
    (void)rank;
    const loading task = *(const loading *)context;
    const int32_t first_target = task.state->at->sources;
    const edge *edges = task.set->edges;
    dealt_edge *next[MOST_PARTS], dropped;
    for (int64_t bucket = 0, cell = part; bucket < task.parts; bucket++, cell += task.parts)
        next[bucket] = task.packed->dealt + (cell > 0 ? task.packed->bucket_ends[cell - 1] : 0);
    int32_t source = NO_NODE, before = 0;
    for (int64_t k = task.set->start[first_source(&task, part)],
                 end = task.set->start[first_source(&task, part + 1)];
         k < end; k++) {
        const int32_t counts = is_kept(&task, k);
        dealt_edge **slot = &next[bucket_of(&task, first_target, edges[k].target)];
        before = edges[k].source == source ? before : 0;
        source = edges[k].source;
        *(counts ? *slot : &dropped) = (dealt_edge){(int32_t)k, before};
        *slot += counts;
        before += counts;
    }
}

static span bucket_span(const loading *task, int64_t bucket) {
    const int32_t *ends = task->packed->bucket_ends + bucket * task->parts;
    return (span){bucket > 0 ? ends[-1] : 0, ends[task->parts - 1]};
}

static void count_bucket(void *context, int64_t bucket, int rank) {
    (void)rank;
    const loading *task = context;
    const span own = bucket_span(task, bucket);
    for (int32_t k = own.first; k < own.end; k++)
        task->packed->degree[task->set->edges[task->packed->dealt[k].index].target]++;
}

static void find_degrees(loading *task) {
    const level *at = task->state->at;
    slices *packed = task->packed;
    memset(packed->degree, 0, (size_t)at->nodes * sizeof *packed->degree);
    team_for(task->threads, task->parts, count_part, task);
    if (task->parts > 1) {
        for (int32_t cell = 1; cell < task->parts * task->parts; cell++)
            packed->bucket_ends[cell] += packed->bucket_ends[cell - 1];
        team_for(task->threads, task->parts, deal_part, task);
        team_for(task->threads, task->parts, count_bucket, task);
    }
    for (int s = 0; s < 2; s++)
        if (at->has_spare[s])
            packed->degree[level_end(at, s)] = 0;
}

/* ---- The shape of the slices ---- */

/* A radix sort by falling degree, which mostly needs one pass. */
static void sort_by_degree(const slices *packed, int32_t first, int32_t end) {
    enum { DIGIT = 8, VALUES = 1 << DIGIT };
    const int32_t *degree = packed->degree;
    int32_t most = 0, *given = packed->sorted[1], *sorted = packed->sorted[0];
    for (int32_t node = first; node < end; node++) {
        most = degree[node] > most ? degree[node] : most;
        sorted[node] = node;
    }
    for (int shift = 0; shift < 32 && most >> shift > 0; shift += DIGIT) {
        int32_t next[VALUES + 1] = {first};
        memcpy(given + first, sorted + first, (size_t)(end - first) * sizeof *given);
        for (int32_t node = first; node < end; node++)
            next[((most - degree[node]) >> shift & (VALUES - 1)) + 1]++;
        for (int value = 0; value < VALUES && value < most >> shift; value++)
            next[value + 1] += next[value];
        for (int32_t k = first; k < end; k++)
            sorted[next[(most - degree[given[k]]) >> shift & (VALUES - 1)]++] = given[k];
    }
}

static int64_t windows_of(const loading *task, int which) {
    const level *at = task->state->at;
    return (level_first(at, which + 1) - level_first(at, which) - 1) / task->window[which] + 1;
}

/* Leaves the size of each slice where its end belongs. */
static void slice_window(void *context, int64_t window, int rank) {
    (void)rank;
    const loading *task = context;
    const slices *packed = task->packed;
    const int which = window >= windows_of(task, 0);
    const int32_t base = level_first(task->state->at, which),
                  last = level_first(task->state->at, which + 1),
                  first =
                      base + (int32_t)(window - which * windows_of(task, 0)) * task->window[which],
                  end = last - first < task->window[which] ? last : first + task->window[which];
    sort_by_degree(packed, first, end);
    for (int32_t k = first; k < end; k++)
        packed->place[packed->sorted[0][k]] = k - base;
    for (int32_t k = first, slice = (first - base) / task->lanes; k < end; k += task->lanes)
        packed->sides[which].start[++slice] =
            (int64_t)packed->degree[packed->sorted[0][k]] * task->lanes;
}

/* A side whose slices do not fit is sorted again, as one window. */
static void shape_slices(loading *task) {
    const level *at = task->state->at;
    slices *packed = task->packed;
    int64_t used[2];
    for (int fits = 0; !fits;) {
        team_for(task->threads, windows_of(task, 0) + windows_of(task, 1), slice_window, task);
        fits = 1;
        for (int s = 0; s < 2; s++) {
            int64_t *start = packed->sides[s].start;
            packed->count[s] = (level_first(at, s + 1) - level_first(at, s) - 1) / task->lanes + 1;
            start[0] = 0;
            for (int64_t slice = 0; slice < packed->count[s]; slice++)
                start[slice + 1] += start[slice];
            used[s] = start[packed->count[s]];
            if (used[s] > packed->room[s] && task->window[s] < at->nodes) {
                task->window[s] = at->nodes;
                fits = 0;
            }
        }
    }
    /* Without gaps, since an array that ends in a huge page takes all of it. */
    arena entries = packed->entries;
    lay_out_entries(packed, used, &entries);
    packed->edges = used[0];
}

/* ---- Their contents ---- */

/* A node that has lost all its edges would rise until its marginal is 0. A spare node is given none
 * of its own: if it moved, all would have to follow, and a dense cluster by many of its betas. */
static void load_place(const loading *task, int which, int32_t place, int32_t node) {
    const relaxation *state = task->state;
    const sparse_side *points = &task->packed->sides[which];
    const int is_node = node != NO_NODE;
    const int moves = is_node && (task->packed->degree[node] > 0 ||
                                  (points->is_linear && !level_is_spare(state->at, node)));
    points->total[place] = points->sharpest[place] = 0;
    points->earlier[place] = is_node ? -state->move[node] : 0;
    points->weight[place] = is_node ? state->weight[node] : 1;
    points->start_share[place] = is_node ? state->start_share[node] : 1;
    points->softness[place] = moves ? state->softness[node] : SPARSE_STILL;
    if (task->is_for_newton)
        task->packed->scale[which][place] =
            is_node ? exp2f(whole_bits(state->terms[node]) - truncf(state->heaviest)) : 0;
}

/* Loads the nodes of some slices, and pads their lists. The sources' slices are counted first. */
static double open_slices(void *context, int64_t first, int64_t end) {
    const loading *task = context;
    const slices *packed = task->packed;
    const level *at = task->state->at;
    for (int64_t k = first; k < end; k++) {
        const int which = k >= packed->count[0], lanes = task->lanes;
        const sparse_side points = packed->sides[which];
        const int32_t slice = (int32_t)(k - which * packed->count[0]);
        for (int32_t lane = 0, place = slice * lanes; lane < lanes; lane++, place++) {
            const int32_t rank = level_first(at, which) + place;
            const int32_t node =
                rank < level_first(at, which + 1) ? packed->sorted[0][rank] : NO_NODE;
            int64_t entry = points.start[slice] + lane;
            load_place(task, which, place, node);
            if (node != NO_NODE) {
                packed->cursor[node] = (int32_t)entry;
                entry += (int64_t)packed->degree[node] * lanes;
            }
            for (; entry < points.start[slice + 1]; entry += lanes) {
                points.other[entry] = 0;
                points.offset[entry] = SPARSE_NO_PAIR;
                points.sharpness[entry] = points.slope[entry] = 0;
                if (which == 1 && task->is_for_newton)
                    packed->twin[entry] = (int32_t)packed->edges;
            }
        }
    }
    return 0;
}

static inline void append(const slices *packed, int which, int32_t node, int32_t other, int lanes,
                          float offset, float sharpness, float slope) {
    const sparse_side *points = &packed->sides[which];
    const int32_t entry = packed->cursor[node];
    float *sharpest = &points->sharpest[packed->place[node]];
    packed->cursor[node] += lanes;
    points->other[entry] = packed->place[other];
    points->offset[entry] = offset;
    points->sharpness[entry] = sharpness;
    points->slope[entry] = slope;
    *sharpest = sharpness > *sharpest ? sharpness : *sharpest;
}

static inline int32_t entry_of_source(const slices *packed, int lanes, int32_t source,
                                      int32_t rank) {
    const int32_t place = packed->place[source];
    return (int32_t)packed->sides[0].start[place >> __builtin_ctz((unsigned)lanes)] +
           (place & (lanes - 1)) + rank * lanes;
}

/* Takes a stretch of the set's edges, or for the targets alone one of the dealt edges. Those that
 * are kept are listed first, since a branch would be taken at random. */
static inline __attribute__((always_inline)) void fill(const loading *given, span own,
                                                       int has_sources, int has_targets) {
    const loading task = *given;
    const slices packed = *task.packed;
    const relaxation state = *task.state;
    const int32_t last[] = {level_end(state.at, 0), level_end(state.at, 1)};
    const double tau_per_unit = state.tau / state.unit;
    /* An edge that came late must not throw its nodes so far that they lose their others. */
    const float least_fall = task.log_mass ? -(float)state.at->policy->negligible_bits : -INFINITY;
    int32_t kept[STRETCH], count = has_sources ? 0 : own.end - own.first;
    for (int32_t k = own.first; has_sources && k < own.end; k++) {
        kept[count] = k;
        count += is_kept(&task, k) ? 1 : 0;
    }
    for (int32_t next = 0, k = own.first; next < count; next++, k++) {
        const edge *e = &task.set->edges[has_sources ? kept[next] : packed.dealt[k].index];
        const node_terms ends[] = {state.terms[e->source], state.terms[e->target]};
        const float sharpness = pair_sharpness(ends[0], ends[1]);
        float fall = relaxation_fall(&state, e, sharpness, tau_per_unit);
        fall = fall > least_fall ? fall : least_fall;
        const float first = first_log_mass(ends[0], ends[1]);
        if (has_targets && e->target < last[1]) {
            if (task.is_for_newton)
                packed.twin[packed.cursor[e->target]] =
                    e->source >= last[0] ? (int32_t)packed.edges
                    : has_sources
                        ? packed.cursor[e->source]
                        : entry_of_source(&packed, task.lanes, e->source, packed.dealt[k].rank);
            append(&packed, 1, e->target, e->source, task.lanes,
                   (first - whole_bits(ends[1])) - fall, sharpness, fall);
        }
        if (has_sources && e->source < last[0])
            append(&packed, 0, e->source, e->target, task.lanes,
                   (first - whole_bits(ends[0])) - fall, sharpness, fall);
    }
}

/* The parts of the sources and the buckets take turns. */
static void fill_item(void *context, int64_t item, int rank) {
    const loading *task = context;
    const int64_t *start = task->set->start, part = item / 2;
    const int has_sources = task->parts == 1 || item % 2 == 1;
    const span all = has_sources ? (span){(int32_t)start[first_source(task, part)],
                                          (int32_t)start[first_source(task, part + 1)]}
                                 : bucket_span(task, part);
    for (int32_t first = all.first; first < all.end; first += STRETCH) {
        const span own = {first, all.end - first < STRETCH ? all.end : first + STRETCH};
        if (own.end % EDGES_PER_LOOK < STRETCH &&
            progress_is_abandoned(task->state->at->work, rank))
            return;
        if (task->parts == 1)
            fill(task, own, 1, 1);
        else if (has_sources)
            fill(task, own, 1, 0);
        else
            fill(task, own, 0, 1);
    }
}

void slices_load(slices *packed, const relaxation *state, const working_set *set,
                 const float *log_mass, int is_for_newton) {
    const level *at = state->at;
    const int32_t window = (int32_t)at->policy->sorting_window / MAX_LANES * MAX_LANES;
    loading task = {.packed = packed,
                    .state = state,
                    .set = set,
                    .log_mass = log_mass,
                    .is_for_newton = is_for_newton,
                    .threads = relaxation_threads(at, set->count),
                    .lanes = at->work->kernels->sparse->lanes,
                    .window = {window, window}};
    task.parts = parts_for(task.threads, at->nodes);
    task.buckets_a_target = ((uint64_t)task.parts << 32) / (uint64_t)(at->nodes - at->sources);
    packed->tau = state->tau;
    for (int s = 0; s < 2; s++)
        packed->sides[s].is_linear = !at->response[s]->is_log_linear;
    find_degrees(&task);
    shape_slices(&task);
    team_sum(task.threads, packed->count[0] + packed->count[1], NODE_GRAIN / task.lanes,
             open_slices, &task);
    team_for(task.threads, task.parts == 1 ? 1 : 2 * task.parts, fill_item, &task);
}

typedef struct storing {
    const slices *packed;
    const relaxation *state;
} storing;

static double store_nodes(void *context, int64_t first, int64_t end) {
    const slices *packed = ((const storing *)context)->packed;
    const relaxation *state = ((const storing *)context)->state;
    const double old_share = packed->tau / state->tau, unit_per_tau = state->unit / state->tau;
    for (int32_t node = (int32_t)first; node < end; node++) {
        const sparse_side *points = &packed->sides[level_side(state->at, node)];
        float total = points->total[packed->place[node]];
        float move = total - points->earlier[packed->place[node]];
        if (!isfinite(move))
            total = move = 0;
        state->blurred[node] = state->start[node] +
                               (state->blurred[node] - state->start[node]) * old_share +
                               total * unit_per_tau;
        state->move[node] = move;
    }
    return 0;
}

void slices_store(const slices *packed, relaxation *state) {
    team_sum(state->at->threads, state->at->nodes, EDGE_GRAIN, store_nodes,
             &(storing){packed, state});
}
