#include "solver/auto/relax.h"

#include <math.h>
#include <string.h>

#include "runtime/team.h"

enum { MAX_LANES = 16 };

void relax_lay_out(relaxation *state, const job *work, int64_t most_edges, arena *from) {
    const int64_t counts[2] = {work->costs.n, work->costs.m};
    state->kernels = work->kernels;
    state->place = ARENA_TAKE(from, counts[0] + counts[1], int32_t);
    state->cursor = ARENA_TAKE(from, counts[0] + counts[1], int64_t);
    state->degree = ARENA_TAKE(from, counts[0] + counts[1], int32_t);
    state->histogram = ARENA_TAKE(from, counts[0] + counts[1] + 2, int32_t);
    state->scratch = ARENA_TAKE(from, counts[0] + counts[1], double);
    state->log_marginal = ARENA_TAKE(from, counts[0] + counts[1], float);
    state->whole = ARENA_TAKE(from, counts[0] + counts[1], float);
    state->sharpness = ARENA_TAKE(from, counts[0] + counts[1], float);
    for (int s = 0; s < 2; s++) {
        sparse_side *points = &state->sides[s];
        float **vectors[] = {&points->total, &points->earlier, &points->sharpest, &points->weight};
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
        points->total[k] = points->earlier[k] = points->sharpest[k] = 0;
        points->weight[k] = 1;
    }
}

static const double log2_e = 1.4426950408889634;

static float limited(double value) {
    return (float)(value < -1e6 ? -1e6 : value < 1e6 ? value : 1e6);
}

static void describe_marginals(relaxation *state, const level *at) {
    for (int32_t node = 0; node < at->nodes; node++) {
        double log_marginal = level_log_marginal(at, node) * log2_e;
        state->log_marginal[node] = limited(log_marginal);
        state->whole[node] = (float)(int32_t)state->log_marginal[node];
        state->scratch[node] =
            fabs(log_marginal) < 1e6 ? (state->whole[node] - log_marginal) / log2_e : 0;
    }
    state->kernels->vector->exp(state->scratch, at->nodes, state->scratch);
    for (int32_t node = 0; node < at->nodes; node++)
        state->sides[node >= at->sources].weight[state->place[node]] = (float)state->scratch[node];
}

/* Each node of the scaling side has its own beta, since points may lie far closer in one place than
 * in another. */
static void choose_sharpness(relaxation *state, const level *at, const working_set *set,
                             double first_beta) {
    enum { WINDOW = 3, WIDEST_LOG = 7 };
    const int32_t first = level_first(at, level_scaling_side(at)),
                  nodes = level_first(at, level_scaling_side(at) + 1) - first;
    double *log_reach = state->scratch;
    float *chosen = state->sharpness + first;
    for (int32_t k = 0; k < nodes; k++)
        log_reach[k] = set->reach[first + k] / at->unit;
    state->kernels->vector->log(log_reach, nodes, log_reach);
    for (int32_t k = 0; k < nodes; k++) {
        /* One reach is noisy, so take the geometric mean over the neighbours. */
        double total = 0, count = 0;
        for (int32_t near = k > WINDOW ? k - WINDOW : 0; near <= k + WINDOW && near < nodes;
             near++) {
            total += log_reach[near] > -INFINITY ? log_reach[near] : 0;
            count += log_reach[near] > -INFINITY;
        }
        double mean = count > 0 ? total / count : 0;
        chosen[k] = (float)(mean < -WIDEST_LOG  ? -WIDEST_LOG
                            : mean < WIDEST_LOG ? mean
                                                : WIDEST_LOG);
    }
    for (int32_t k = 0; k < nodes; k++)
        log_reach[k] = -chosen[k];
    state->kernels->vector->exp(log_reach, nodes, log_reach);
    /* The first beta is a share of the reach, and at most lambda. */
    double softest = fmax(at->rate[0], at->rate[1]) * at->unit;
    for (int32_t k = 0; k < nodes; k++) {
        double sharpness = log_reach[k] / first_beta;
        chosen[k] = limited(log2_e * (sharpness > softest ? sharpness : softest));
    }
}

/* The first plan gives a tight pair half of the smaller of its two marginals. */
static float first_log_mass(const relaxation *state, int32_t source, int32_t target) {
    float one = state->log_marginal[source], other = state->log_marginal[target];
    return (one < other ? one : other) - 1;
}

static void lay_out_pairs(relaxation *state, const level *at, const working_set *set,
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
        int64_t in_row = state->cursor[source];
        float sharpest = 0;
        for (int64_t e = set->start[source]; e < set->start[source + 1]; e++, in_row += lanes) {
            int32_t target = set->edges[e].target, place = state->place[target];
            int64_t in_column = state->cursor[target];
            state->cursor[target] += lanes;
            float sharpness = state->sharpness[scaling_side == 0 ? source : target];
            double slack = set->edges[e].cost - at->potential[source] - at->potential[target];
            float slope = limited(slack * per_unit * sharpness);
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

typedef struct relax_run {
    relaxation *state;
    const level *at;
    relax_schedule steps;
    float beta; /* of the last step, in units of each pair's first beta */
    int is_settled;
} relax_run;

/* How far the sources have moved against each other since the last look, on average, in log2 of
 * mass. */
static float movement(const relax_run *run) {
    const sparse_side *points = &run->state->sides[0];
    float *before = (float *)run->state->scratch, common = 0, weight = 0, moved = 0;
    int32_t count = run->at->sources, stride = count < 512 ? 1 : count / 256;
    for (int32_t k = 0; k < count; k += stride) {
        common += (points->total[k] - before[k]) * points->sharpest[k];
        weight += points->sharpest[k];
    }
    common /= weight;
    for (int32_t k = 0; k < count; k += stride) {
        float move = fabsf((points->total[k] - before[k] - common) * points->sharpest[k]);
        moved += move < 8 ? move : 8;
        before[k] = points->total[k];
    }
    return moved * (float)stride / (float)count;
}

/* Errors that are smooth over many points fade slowly, unless each half step is overdone almost
 * twice. That builds up like Nesterov's momentum, and is eased off at the end to damp what it has
 * stirred up. */
static float overdoing(int64_t done, int64_t left) {
    float rising = (float)done / (float)(done + 3), falling = (float)left / (float)(left + 1);
    return fminf(fminf(rising, falling), 0.97F);
}

/* The movement for each step below which an outer step ends. It is less while the momentum builds
 * up. */
static double settled_speed(const relax_run *run, int64_t step, int is_first) {
    enum { BUILT_UP = 16 };
    return (is_first ? 0.08 : 0.15) * fmin((double)step / BUILT_UP, 1) / level_care(run->at);
}

typedef struct slice_range {
    int64_t first, end;
} slice_range;

/* A thread's slices, with about an equal share of the entries. */
static slice_range share_of(const relaxation *state, int which, int rank, int size) {
    const int64_t *start = state->sides[which].start, slices = state->slices[which];
    slice_range range = {0, slices};
    while (range.first < slices && start[range.first] * size < start[slices] * rank)
        range.first++;
    while (range.end > range.first && start[range.end - 1] * size >= start[slices] * (rank + 1))
        range.end--;
    return range;
}

static void inner_steps(relax_run *run, const slice_range share[2], float beta, int64_t most,
                        int is_first, int rank, int size) {
    enum { LOOK_EVERY = 4, LAST_STEPS = 2 };
    relaxation *state = run->state;
    for (int64_t step = 0; step < most; step++) {
        int looks = run->steps.outer > 1 && step % LOOK_EVERY == 0 && step + 1 + LAST_STEPS < most;
        for (int s = 0; s < 2; s++) {
            float softness = limited(beta * run->at->unit * run->at->rate[s] * log2_e);
            state->kernels->sparse->scale(&state->sides[s], share[s].first, share[s].end,
                                          state->sides[!s].total, softness,
                                          overdoing(2 * step + s, 2 * (most - step) - 1 - s));
            /* The sources rest while the targets move, so they can be looked at. */
            if (s == 1 && looks && rank == 0)
                run->is_settled = movement(run) < LOOK_EVERY * settled_speed(run, step, is_first);
            team_barrier(size);
        }
        if (looks && run->is_settled)
            most = step + 1 + LAST_STEPS;
    }
}

static void outer_steps(void *context, int rank, int size) {
    relax_run *run = context;
    relaxation *state = run->state;
    const slice_range share[2] = {share_of(state, 0, rank, size), share_of(state, 1, rank, size)};
    float beta = 1, tau = 1;
    inner_steps(run, share, beta, run->steps.first, 1, rank, size);
    for (int step = 1; step < run->steps.outer; step++) {
        float next_beta = 1 / tau;
        for (int s = 0; s < 2; s++)
            state->kernels->sparse->advance(&state->sides[s], share[s].first, share[s].end,
                                            1 / next_beta, beta / next_beta);
        team_barrier(size);
        beta = next_beta;
        tau += 1 / beta;
        inner_steps(run, share, beta, run->steps.inner, 0, rank, size);
    }
    if (rank == 0)
        run->beta = beta;
}

static void write_merits(const relaxation *state, const level *at, const working_set *set,
                         float *merit) {
    enum { NEGLIGIBLE_BITS = 8 };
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
                first_log_mass(state, source, set->edges[e].target) - NEGLIGIBLE_BITS;
            merit[e] = log_mass > negligible ? log_mass : -INFINITY;
        }
    }
}

void relax(relaxation *state, level *at, const working_set *set, relax_schedule steps,
           float *merit) {
    enum { WORTH_BARRIERS = 20000 };
    level_recentre(at, state->kernels->vector, state->scratch);
    lay_out_pairs(state, at, set, steps.first_beta);
    memset(state->scratch, 0, (size_t)at->sources * sizeof(float));
    relax_run run = {state, at, steps, 0, 0};
    team_run(set->count > WORTH_BARRIERS ? at->threads : 1, outer_steps, &run);
    for (int32_t node = 0; node < at->nodes; node++) {
        const sparse_side *points = &state->sides[node >= at->sources];
        float step = points->total[state->place[node]] - points->earlier[state->place[node]];
        if (isfinite(step))
            at->potential[node] += (double)step * run.beta * at->unit;
    }
    if (merit) {
        write_merits(state, at, set, merit);
        level_recentre(at, state->kernels->vector, state->scratch);
    }
}
