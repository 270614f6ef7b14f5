#include "solver/auto/relax/slices.h"

#include <string.h>

#include "solver/progress.h"

enum { MAX_LANES = 16, EDGES_PER_LOOK = 1 << 17 };

static void lay_out_entries(sparse_side *points, int64_t count, arena *from) {
    points->other = ARENA_TAKE(from, count, int32_t);
    points->offset = ARENA_TAKE(from, count, float);
    points->sharpness = ARENA_TAKE(from, count, float);
    points->slope = ARENA_TAKE(from, count, float);
}

void slices_lay_out_nodes(slices *packed, const job *work, int64_t most_edges, arena *from) {
    const int64_t counts[2] = {work->costs.n + 1, work->costs.m + 1}; /* with spare nodes */
    packed->place = ARENA_TAKE(from, counts[0] + counts[1], int32_t);
    packed->cursor = ARENA_TAKE(from, counts[0] + counts[1], int64_t);
    packed->degree = ARENA_TAKE(from, counts[0] + counts[1], int32_t);
    packed->histogram = ARENA_TAKE(from, counts[0] + counts[1] + 4, int32_t);
    packed->last_total = ARENA_TAKE(from, counts[0], float);
    for (int s = 0; s < 2; s++) {
        sparse_side *points = &packed->sides[s];
        float **vectors[] = {&points->total,  &points->earlier,  &points->sharpest,
                             &points->weight, &points->softness, &points->start_share};
        for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
            *vectors[k] = ARENA_TAKE(from, counts[s] + MAX_LANES, float);
        /* Sorted by degree as one window, the padding is at most one slice of the largest degree.
         */
        packed->room[s] = most_edges + work->kernels->sparse->lanes * counts[!s];
        points->start = ARENA_TAKE(from, counts[s] + 1, int64_t);
    }
}

void slices_lay_out_entries(slices *packed, arena *from) {
    packed->entries = *from;
    for (int s = 0; s < 2; s++)
        lay_out_entries(&packed->sides[s], packed->room[s], from);
}

/* Sorts a window of nodes by falling degree, and sizes its slices. */
static void slice_window(slices *packed, int which, int32_t first, int32_t end, int lanes) {
    int64_t *start = packed->sides[which].start, *slice = &packed->count[which];
    int32_t most = 0;
    for (int32_t node = first; node < end; node++)
        most = packed->degree[node] > most ? packed->degree[node] : most;
    int32_t *next_place = memset(packed->histogram, 0, (size_t)(most + 2) * sizeof(int32_t));
    next_place[0] = (int32_t)(*slice * lanes);
    for (int32_t node = first; node < end; node++)
        next_place[most - packed->degree[node] + 1]++;
    for (int32_t k = 0; k <= most; k++)
        for (next_place[k + 1] += next_place[k]; *slice * lanes < next_place[k + 1]; ++*slice)
            start[*slice + 1] = start[*slice] + (int64_t)(most - k) * lanes;
    const int shift = __builtin_ctz((unsigned)lanes);
    for (int32_t node = first; node < end; node++) {
        int32_t place = packed->place[node] = next_place[most - packed->degree[node]]++;
        packed->cursor[node] = start[place >> shift] + (place & (lanes - 1));
    }
}

/* Returns whether the slices fit. */
static int slice_side(slices *packed, const level *at, int which, int32_t window) {
    const int32_t end = level_first(at, which + 1);
    packed->count[which] = packed->sides[which].start[0] = 0;
    for (int32_t first = level_first(at, which); first < end; first += window)
        slice_window(packed, which, first, end - first < window ? end : first + window,
                     at->work->kernels->sparse->lanes);
    return packed->sides[which].start[packed->count[which]] <= packed->room[which];
}

/* A node that has lost all its edges would rise until its marginal is 0. A spare node is given none
 * of its own: if it moved, all would have to follow, and a dense cluster by many of its betas. */
static void load_nodes(slices *packed, const relaxation *state, int which) {
    const level *at = state->at;
    sparse_side *points = &packed->sides[which];
    points->is_linear = !at->response[which]->is_log_linear;
    for (int64_t k = 0; k < packed->count[which] * at->work->kernels->sparse->lanes; k++) {
        points->total[k] = points->earlier[k] = points->sharpest[k] = 0;
        points->softness[k] = SPARSE_STILL;
        points->weight[k] = points->start_share[k] = 1;
    }
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++) {
        int32_t place = packed->place[node];
        points->earlier[place] = -state->move[node];
        points->weight[place] = state->weight[node];
        points->softness[place] =
            packed->degree[node] > 0 || (points->is_linear && !level_is_spare(at, node))
                ? state->softness[node]
                : SPARSE_STILL;
        points->start_share[place] = state->start_share[node];
    }
}

/* A short list is padded from its cursor to the end of its slice. */
static void pad_side(const slices *packed, const level *at, int which) {
    const sparse_side points = packed->sides[which];
    const int lanes = at->work->kernels->sparse->lanes, shift = __builtin_ctz((unsigned)lanes);
    const int32_t first = level_first(at, which), count = level_first(at, which + 1) - first;
    for (int32_t k = 0; k < packed->count[which] * lanes; k++) {
        int32_t place = k < count ? packed->place[first + k] : k;
        int64_t entry =
            k < count ? packed->cursor[first + k] : points.start[k >> shift] + (k & (lanes - 1));
        for (; entry < points.start[(place >> shift) + 1]; entry += lanes) {
            points.other[entry] = 0;
            points.offset[entry] = SPARSE_NO_PAIR;
            points.sharpness[entry] = points.slope[entry] = 0;
        }
    }
}

typedef struct loading {
    slices *packed;
    const relaxation *state;
    const working_set *set;
    const float *log_mass;
} loading;

static inline int is_left_out(const float *log_mass, int64_t k) {
    return log_mass && log_mass[k] == -INFINITY;
}

static void slice_one_side(void *context, int64_t item, int rank) {
    (void)rank;
    const int which = item > 0;
    const loading *task = context;
    const level *at = task->state->at;
    slices own = *task->packed;
    own.histogram += which == 0 ? 0 : at->nodes - at->sources + 2;
    memset(own.degree + level_first(at, which), 0,
           (size_t)(level_first(at, which + 1) - level_first(at, which)) * sizeof(int32_t));
    for (int64_t k = 0; k < task->set->count; k++)
        own.degree[edge_end(&task->set->edges[k], which)] += !is_left_out(task->log_mass, k);
    if (at->has_spare[which])
        own.degree[level_end(at, which)] = 0;
    if (!slice_side(&own, at, which, (int32_t)at->policy->sorting_window / MAX_LANES * MAX_LANES))
        slice_side(&own, at, which, at->nodes);
    task->packed->count[which] = own.count[which];
    load_nodes(task->packed, task->state, which);
}

static inline void append(const slices *packed, int which, int32_t node, int32_t other, int lanes,
                          float offset, float sharpness, float slope) {
    const sparse_side *points = &packed->sides[which];
    int64_t entry = packed->cursor[node];
    float *sharpest = &points->sharpest[packed->place[node]];
    packed->cursor[node] += lanes;
    points->other[entry] = packed->place[other];
    points->offset[entry] = offset;
    points->sharpness[entry] = sharpness;
    points->slope[entry] = slope;
    *sharpest = sharpness > *sharpest ? sharpness : *sharpest;
}

/* One thread fills both sides in one pass, and two take one each. */
static void fill_sides(void *context, int rank, int size) {
    const loading task = *(const loading *)context;
    const slices packed = *task.packed;
    const relaxation state = *task.state;
    const level *at = state.at;
    const int lanes = at->work->kernels->sparse->lanes;
    const int32_t fills_below[] = {rank == 0 ? level_end(at, 0) : 0,
                                   rank == size - 1 ? level_end(at, 1) : 0};
    const double tau_per_unit = state.tau / state.unit;
    /* An edge that came late must not throw its nodes so far that they lose their others. */
    const float least_fall = task.log_mass ? -(float)at->policy->negligible_bits : -INFINITY;
    for (int64_t k = 0; k < task.set->count; k++) {
        if ((k + 1) % EDGES_PER_LOOK == 0 && progress_is_abandoned(at->work, rank))
            return;
        if (is_left_out(task.log_mass, k))
            continue;
        const edge *e = &task.set->edges[k];
        const node_terms ends[] = {state.terms[e->source], state.terms[e->target]};
        float sharpness = pair_sharpness(ends[0], ends[1]);
        float fall = relaxation_fall(&state, e, sharpness, tau_per_unit);
        fall = fall > least_fall ? fall : least_fall;
        float first = first_log_mass(ends[0], ends[1]);
        if (e->source < fills_below[0])
            append(&packed, 0, e->source, e->target, lanes, (first - whole_bits(ends[0])) - fall,
                   sharpness, fall);
        if (e->target < fills_below[1])
            append(&packed, 1, e->target, e->source, lanes, (first - whole_bits(ends[1])) - fall,
                   sharpness, fall);
    }
    for (int s = 0; s < 2; s++)
        if (s == 0 ? rank == 0 : rank == size - 1)
            pad_side(&packed, at, s);
}

void slices_load(slices *packed, const relaxation *state, const working_set *set,
                 const float *log_mass) {
    const level *at = state->at;
    const int threads = relaxation_threads(at, set->count) > 1 ? 2 : 1;
    loading task = {packed, state, set, log_mass};
    packed->tau = state->tau;
    team_for(threads, 2, slice_one_side, &task);
    /* Without gaps, since an array that ends in a huge page takes all of it. */
    arena entries = packed->entries;
    for (int s = 0; s < 2; s++)
        lay_out_entries(&packed->sides[s], packed->sides[s].start[packed->count[s]], &entries);
    team_run(threads, fill_sides, &task);
    packed->edges = packed->sides[0].start[packed->count[0]];
}

void slices_store(const slices *packed, relaxation *state) {
    const level *at = state->at;
    const double old_share = packed->tau / state->tau, unit_per_tau = state->unit / state->tau;
    for (int32_t node = 0; node < at->nodes; node++) {
        const sparse_side *points = &packed->sides[level_side(at, node)];
        float total = points->total[packed->place[node]];
        float move = total - points->earlier[packed->place[node]];
        if (!isfinite(move))
            total = move = 0;
        state->blurred[node] = state->start[node] +
                               (state->blurred[node] - state->start[node]) * old_share +
                               total * unit_per_tau;
        state->move[node] = move;
    }
}
