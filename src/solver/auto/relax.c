#include "solver/auto/relax.h"

#include <math.h>
#include <string.h>

#include "runtime/team.h"
#include "solver/auto/knob.h"

enum { MAX_LANES = 16 };

void relax_lay_out(relaxation *state, const job *work, int64_t most_edges, arena *from) {
    const int64_t counts[2] = {work->costs.n, work->costs.m};
    state->kernels = work->kernels;
    state->place = ARENA_TAKE(from, counts[0] + counts[1], int32_t);
    state->cursor = ARENA_TAKE(from, counts[0] + counts[1], int64_t);
    state->degree = ARENA_TAKE(from, counts[0] + counts[1], int32_t);
    state->histogram = ARENA_TAKE(from, counts[0] + counts[1] + 2, int32_t);
    state->scratch = ARENA_TAKE(from, counts[0] + counts[1], double);
    for (int s = 0; s < 2; s++) {
        sparse_side *points = &state->sides[s];
        float **vectors[] = {&points->goal,      &points->step,          &points->absorbed,
                             &points->total,     &points->scaling,       &points->largest,
                             &state->earlier[s], &state->log_marginal[s]};
        for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
            *vectors[k] = ARENA_TAKE(from, counts[s] + MAX_LANES, float);
        /* Sorted by degree, the padding is at most one slice of the largest degree. */
        int64_t entries = most_edges + work->kernels->sparse->lanes * counts[!s];
        points->start = ARENA_TAKE(from, counts[s] + 1, int64_t);
        points->other = ARENA_TAKE(from, entries, int32_t);
        points->reduced = ARENA_TAKE(from, entries, float);
        points->entry = ARENA_TAKE(from, entries, float);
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
    memset(points->other, 0, (size_t)points->start[slice] * sizeof *points->other);
    for (int64_t k = 0, entries = points->start[slice]; k < entries; k++)
        points->reduced[k] = SPARSE_NO_PAIR;
}

static float limited(double value) {
    return (float)(value < -1e6 ? -1e6 : value < 1e6 ? value : 1e6);
}

static void lay_out_pairs(relaxation *state, const level *at, const working_set *set, double unit,
                          float *reduced) {
    const int lanes = state->kernels->sparse->lanes;
    memset(state->degree, 0, (size_t)at->nodes * sizeof *state->degree);
    for (int32_t source = 0; source < at->sources; source++)
        state->degree[source] = (int32_t)(set->start[source + 1] - set->start[source]);
    for (int64_t e = 0; e < set->count; e++)
        state->degree[set->edges[e].target]++;
    slice_side(state, at, 0);
    slice_side(state, at, 1);
    const sparse_side sources = state->sides[0], targets = state->sides[1];
    const double scale = 1 / unit;
    for (int32_t source = 0; source < at->sources; source++) {
        int64_t in_row = state->cursor[source];
        for (int64_t e = set->start[source]; e < set->start[source + 1]; e++, in_row += lanes) {
            int32_t target = set->edges[e].target;
            int64_t in_column = state->cursor[target];
            state->cursor[target] += lanes;
            reduced[e] = limited(
                (set->edges[e].cost - at->potential[source] - at->potential[target]) * scale);
            sources.reduced[in_row] = targets.reduced[in_column] = reduced[e];
            sources.other[in_row] = state->place[target];
            targets.other[in_column] = state->place[source];
        }
    }
}

static int64_t places(const relaxation *state, int which) {
    return state->slices[which] * state->kernels->sparse->lanes;
}

/* The first plan is the geometric mean of the marginals that the potentials ask for. */
static void start_plan(relaxation *state, const level *at) {
    for (int s = 0; s < 2; s++) {
        size_t bytes = (size_t)places(state, s) * sizeof(float);
        memset(state->log_marginal[s], 0, bytes);
        memset(state->sides[s].step, 0, bytes);
        for (int32_t node = level_first(at, s); node < level_first(at, s + 1); node++)
            state->log_marginal[s][state->place[node]] = limited(level_log_marginal(at, node));
        for (int64_t k = 0; k < places(state, s); k++)
            state->earlier[s][k] = 0.5F * state->log_marginal[s][k];
    }
}

/* Rebuilds a side's entries so that they hold the other side's scalings. */
static void absorb(relaxation *state, int which, float tau) {
    const sparse_side other = state->sides[!which];
    const float *earlier = state->earlier[!which];
    for (int64_t k = 0, count = places(state, !which); k < count; k++) {
        other.absorbed[k] = other.step[k];
        other.total[k] = earlier[k] + other.step[k];
        other.scaling[k] = 1;
    }
    state->kernels->sparse->rebuild(&state->sides[which], 0, state->slices[which], other.total,
                                    tau);
}

typedef struct schedule {
    relaxation *state;
    const level *at;
    double unit; /* the first beta, in which beta and 1 / tau are counted */
    int outer;
    int64_t inner;
    float beta, tau;
} schedule;

static void outer_step(const schedule *plan, int64_t inner) {
    relaxation *state = plan->state;
    float power[2];
    for (int s = 0; s < 2; s++) {
        power[s] = (float)(1 / (1 + plan->beta * plan->unit * plan->at->rate[s]));
        for (int64_t k = 0, count = places(state, s); k < count; k++)
            state->sides[s].goal[k] = state->log_marginal[s][k] - state->earlier[s][k];
    }
    int is_stale[2] = {1, 1};
    for (int64_t step = 0; step < inner; step++)
        for (int s = 0; s < 2; s++) {
            if (is_stale[s])
                absorb(state, s, plan->tau);
            is_stale[s] = 0;
            float extra = step == 0 || step == inner - 1 ? 0 : (float)KNOB(OMEGA, 0.7);
            float drift = state->kernels->sparse->scale(&state->sides[s], 0, state->slices[s],
                                                        state->sides[!s].scaling, power[s], extra);
            is_stale[!s] |= drift > SPARSE_MAX_DRIFT;
            COUNT(5, state->sides[s].start[state->slices[s]]);
        }
}

static void run_schedule(void *context, int rank, int size) {
    (void)rank, (void)size;
    schedule *plan = context;
    relaxation *state = plan->state;
    plan->beta = plan->tau = 1;
    outer_step(plan, (int64_t)(plan->inner * KNOB(FIRST, 1.0)));
    for (int step = 1; step < plan->outer; step++) {
        float beta = (float)KNOB(BETA, 1.0) / plan->tau;
        /* The potentials carry over, so their scalings grow as beta shrinks. */
        for (int s = 0; s < 2; s++)
            for (int64_t k = 0, count = places(state, s); k < count; k++) {
                state->earlier[s][k] += state->sides[s].step[k];
                state->sides[s].step[k] *= plan->beta / beta;
            }
        plan->beta = beta;
        plan->tau += 1 / beta;
        outer_step(plan, plan->inner);
    }
}

int relax(relaxation *state, level *at, const working_set *set, int64_t inner, float *merit) {
    double unit = fmin(KNOB(EPS, 0.25) * at->unit, 1 / fmax(at->rate[0], at->rate[1]));
    level_recentre(at, state->kernels->vector, state->scratch);
    lay_out_pairs(state, at, set, unit, merit);
    start_plan(state, at);
    schedule plan = {state, at, unit, KNOB(OUTER, 4), inner, 0, 0};
    team_run(1, run_schedule, &plan);

    float *total = (float *)state->scratch, *negligible = total + at->nodes;
    for (int32_t node = 0; node < at->nodes; node++) {
        int s = node >= at->sources;
        float step = state->sides[s].step[state->place[node]];
        total[node] = state->earlier[s][state->place[node]] + step;
        if (isfinite(step))
            at->potential[node] += (double)step * plan.beta * unit;
        negligible[node] = limited(level_log_marginal(at, node)) - (float)KNOB(NEGL, 6.0);
    }
    for (int64_t e = 0; e < set->count; e++) {
        int32_t source = set->edges[e].source, target = set->edges[e].target;
        float log_mass = total[source] + total[target] - plan.tau * merit[e];
        float floor =
            negligible[source] < negligible[target] ? negligible[source] : negligible[target];
        merit[e] = log_mass > floor ? log_mass : -INFINITY;
    }
    level_recentre(at, state->kernels->vector, state->scratch);
    return plan.outer;
}
