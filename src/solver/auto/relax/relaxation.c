#include "solver/auto/relax/relaxation.h"

#include <string.h>

#include "solver/progress.h"

enum { MAX_LANES = 16, SOURCES_PER_LOOK = 1 << 14 };

void relaxation_lay_out(relaxation *state, const job *work, int64_t most_edges, arena *from) {
    const int64_t counts[2] = {work->costs.n + 1, work->costs.m + 1}; /* with spare nodes */
    state->kernels = work->kernels;
    state->place = ARENA_TAKE(from, counts[0] + counts[1], int32_t);
    state->cursor = ARENA_TAKE(from, counts[0] + counts[1], int64_t);
    state->degree = ARENA_TAKE(from, counts[0] + counts[1], int32_t);
    state->histogram = ARENA_TAKE(from, counts[0] + counts[1] + 2, int32_t);
    state->node_scratch = ARENA_TAKE(from, counts[0] + counts[1], double);
    state->log_marginal = ARENA_TAKE(from, counts[0] + counts[1], float);
    state->whole = ARENA_TAKE(from, counts[0] + counts[1], float);
    state->sharpness = ARENA_TAKE(from, counts[0] + counts[1], float);
    state->last_total = ARENA_TAKE(from, counts[0], float);
    for (int s = 0; s < 2; s++) {
        sparse_side *points = &state->sides[s];
        float **vectors[] = {&points->total,  &points->earlier,  &points->sharpest,
                             &points->weight, &points->softness, &points->start_share};
        for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
            *vectors[k] = ARENA_TAKE(from, counts[s] + MAX_LANES, float);
        /* Sorted by degree, the padding is at most one slice of the largest degree. */
        int64_t entries = most_edges + work->kernels->sparse->lanes * counts[!s];
        points->start = ARENA_TAKE(from, counts[s] + 1, int64_t);
        points->other = ARENA_TAKE(from, entries, int32_t);
        points->offset = ARENA_TAKE(from, entries, float);
        points->sharpness = ARENA_TAKE(from, entries, float);
        points->slope = ARENA_TAKE(from, entries, float);
    }
}

/* Sorts a side's nodes by falling degree, and sizes its slices. */
static void slice_side(relaxation *state, const level *at, int which) {
    int32_t first = level_first(at, which), end = level_first(at, which + 1), most = 0;
    int lanes = state->kernels->sparse->lanes;
    for (int32_t node = first; node < end; node++)
        most = state->degree[node] > most ? state->degree[node] : most;
    int32_t *next_place = memset(state->histogram, 0, (size_t)(most + 2) * sizeof(int32_t));
    for (int32_t node = first; node < end; node++)
        next_place[most - state->degree[node] + 1]++;
    sparse_side *points = &state->sides[which];
    int64_t slice = 0;
    points->start[0] = 0;
    for (int32_t k = 0; k <= most; k++)
        for (next_place[k + 1] += next_place[k]; slice * lanes < next_place[k + 1]; slice++)
            points->start[slice + 1] = points->start[slice] + (int64_t)(most - k) * lanes;
    state->slices[which] = slice;
    int shift = __builtin_ctz((unsigned)lanes);
    for (int32_t node = first; node < end; node++) {
        int32_t place = state->place[node] = next_place[most - state->degree[node]]++;
        state->cursor[node] = points->start[place >> shift] + (place & (lanes - 1));
    }
    int64_t entries = points->start[slice];
    memset(points->other, 0, (size_t)entries * sizeof *points->other);
    memset(points->sharpness, 0, (size_t)entries * sizeof *points->sharpness);
    memset(points->slope, 0, (size_t)entries * sizeof *points->slope);
    for (int64_t k = 0; k < entries; k++)
        points->offset[k] = SPARSE_NO_PAIR;
    for (int64_t k = 0; k < slice * lanes; k++) {
        points->total[k] = points->earlier[k] = points->sharpest[k] = points->softness[k] = 0;
        points->weight[k] = points->start_share[k] = 1;
    }
}

static const double log2_e = 1.4426950408889634;

/* Products of two such floats are still floats. */
static const double largest = 1e6;

static float limited(double value) {
    return (float)(value < -largest ? -largest : value < largest ? value : largest);
}

/* Each leaves the log of a mass in `log_mass` for each node of its side. */
static void describe_log_linear(relaxation *state, const level *at, int which, double *log_mass) {
    const float softness = limited(at->unit * at->elasticity[which] * log2_e);
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++) {
        log_mass[node] = level_log_marginal(at, node, at->potential[node]);
        state->sides[which].softness[state->place[node]] = softness;
    }
}

/* Any other response is taken for a straight line. A node that asks for little or nothing starts
 * with a share of the mean. */
static void describe_linear(relaxation *state, const level *at, int which, double *log_mass) {
    const response *law = at->response[which];
    const int32_t first = level_first(at, which), end = level_first(at, which + 1);
    double total = 0;
    for (int32_t node = first; node < level_end(at, which); node++)
        total += fmax(level_marginal(at, node, at->potential[node]), 0);
    double mean =
        total > 0 ? total / (end - first) : at->unit * law->slope(at->lambda[which], 1, 0);
    for (int32_t node = first; node < end; node++) {
        double marginal = level_marginal(at, node, at->potential[node]);
        double mass = log_mass[node] = fmax(marginal, at->policy->idle_share * mean);
        double slope = law->slope(at->lambda[which], at->size[node], marginal);
        state->sides[which].start_share[state->place[node]] = limited(marginal / mass);
        state->sides[which].softness[state->place[node]] = limited(at->unit * slope / mass);
    }
    state->kernels->vector->log(log_mass + first, end - first, log_mass + first);
}

static void describe_marginals(relaxation *state, const level *at) {
    double *log_mass = state->node_scratch, *weight = state->node_scratch;
    for (int s = 0; s < 2; s++) {
        state->sides[s].is_linear = !at->response[s]->is_log_linear;
        (state->sides[s].is_linear ? describe_linear : describe_log_linear)(state, at, s, log_mass);
    }
    if (at->pinned != NO_NODE)
        state->sides[level_side(at, at->pinned)].softness[state->place[at->pinned]] =
            (float)(largest * largest);
    for (int32_t node = 0; node < at->nodes; node++) {
        double bits = log_mass[node] * log2_e;
        state->log_marginal[node] = limited(bits);
        state->whole[node] = (float)(int32_t)state->log_marginal[node];
        weight[node] = fabs(bits) < largest ? (state->whole[node] - bits) / log2_e : 0;
    }
    state->kernels->vector->exp(weight, at->nodes, weight);
    for (int32_t node = 0; node < at->nodes; node++)
        state->sides[level_side(at, node)].weight[state->place[node]] = (float)weight[node];
}

/* Each node of the scaling side has its own beta, since points may lie far closer in one place than
 * in another. */
static void choose_sharpness(relaxation *state, const level *at, const working_set *set,
                             double first_beta) {
    const int32_t window = (int32_t)at->policy->beta_window;
    const double widest = at->policy->beta_range;
    const int32_t first = level_first(at, level_scaling_side(at)),
                  nodes = level_first(at, level_scaling_side(at) + 1) - first;
    double *log_spread = state->node_scratch;
    float *chosen = state->sharpness + first;
    for (int32_t k = 0; k < nodes; k++)
        log_spread[k] = set->spread[first + k] / at->unit;
    state->kernels->vector->log(log_spread, nodes, log_spread);
    for (int32_t k = 0; k < nodes; k++) {
        /* One spread is noisy, so take the geometric mean over the neighbours. */
        double total = 0, count = 0;
        for (int32_t near = k > window ? k - window : 0; near <= k + window && near < nodes;
             near++) {
            total += log_spread[near] > -INFINITY ? log_spread[near] : 0;
            count += log_spread[near] > -INFINITY;
        }
        double mean = count > 0 ? total / count : 0;
        chosen[k] = (float)(mean < -widest ? -widest : mean < widest ? mean : widest);
    }
    for (int32_t k = 0; k < nodes; k++)
        log_spread[k] = -chosen[k];
    state->kernels->vector->exp(log_spread, nodes, log_spread);
    /* The first beta is a share of the spread, and at most the inverse of the elasticity. */
    double softest = fmax(at->elasticity[0], at->elasticity[1]) * at->unit;
    for (int32_t k = 0; k < nodes; k++) {
        double sharpness = log_spread[k] / first_beta;
        chosen[k] = limited(log2_e * (sharpness > softest ? sharpness : softest));
    }
}

/* The first plan gives a tight pair half of the smaller of its two marginals. */
static float first_log_mass(const relaxation *state, int32_t source, int32_t target) {
    float one = state->log_marginal[source], other = state->log_marginal[target];
    return (one < other ? one : other) - 1;
}

/* A spare node has pairs of all scales, so each takes that of its other end. */
static float sharpness_of(const relaxation *state, const level *at, int32_t scaling_end,
                          float at_other_end) {
    return level_is_spare(at, scaling_end) && at_other_end > 0 ? at_other_end
                                                               : state->sharpness[scaling_end];
}

void relaxation_load(relaxation *state, const level *at, const working_set *set,
                     double first_beta) {
    const int lanes = state->kernels->sparse->lanes;
    memset(state->degree, 0, (size_t)at->nodes * sizeof *state->degree);
    for (int32_t source = 0; source < at->sources; source++)
        state->degree[source] = (int32_t)(set->start[source + 1] - set->start[source]);
    for (int64_t e = 0; e < set->count; e++)
        state->degree[set->edges[e].target]++;
    slice_side(state, at, 0);
    slice_side(state, at, 1);
    describe_marginals(state, at);
    choose_sharpness(state, at, set, first_beta);
    const sparse_side sources = state->sides[0], targets = state->sides[1];
    const int scaling_side = level_scaling_side(at);
    const double per_unit = 1 / at->unit;
    for (int32_t source = 0; source < at->sources; source++) {
        if (source % SOURCES_PER_LOOK == 0 && progress_is_abandoned(at->work, 0))
            return;
        int64_t in_row = state->cursor[source];
        float sharpest = 0;
        for (int64_t e = set->start[source]; e < set->start[source + 1]; e++, in_row += lanes) {
            int32_t target = set->edges[e].target, place = state->place[target];
            int64_t in_column = state->cursor[target];
            state->cursor[target] += lanes;
            float sharpness = scaling_side == 0
                                  ? sharpness_of(state, at, source, targets.sharpest[place])
                                  : sharpness_of(state, at, target, sharpest);
            float slope = limited(level_slack(at, &set->edges[e]) * per_unit * sharpness);
            float log_mass = first_log_mass(state, source, target);
            sources.offset[in_row] = (log_mass - state->whole[source]) - slope;
            targets.offset[in_column] = (log_mass - state->whole[target]) - slope;
            sources.slope[in_row] = targets.slope[in_column] = slope;
            sources.sharpness[in_row] = targets.sharpness[in_column] = sharpness;
            sources.other[in_row] = place;
            targets.other[in_column] = state->place[source];
            targets.sharpest[place] =
                sharpness > targets.sharpest[place] ? sharpness : targets.sharpest[place];
            sharpest = sharpness > sharpest ? sharpness : sharpest;
        }
        sources.sharpest[state->place[source]] = sharpest;
    }
}

void relaxation_write_merits(const relaxation *state, const level *at, const working_set *set,
                             float *merit) {
    const float negligible_bits = (float)at->policy->negligible_bits;
    const sparse_side *sources = &state->sides[0];
    const float *target_total = state->sides[1].total;
    for (int32_t source = 0; source < at->sources; source++) {
        int64_t in_row = state->cursor[source];
        float total = sources->total[state->place[source]], whole = state->whole[source];
        for (int64_t e = set->start[source]; e < set->start[source + 1];
             e++, in_row += state->kernels->sparse->lanes) {
            float log_mass =
                whole + sources->offset[in_row] +
                sources->sharpness[in_row] * (total + target_total[sources->other[in_row]]);
            float negligible =
                first_log_mass(state, source, set->edges[e].target) - negligible_bits;
            merit[e] = log_mass > negligible ? log_mass : -INFINITY;
        }
    }
}
