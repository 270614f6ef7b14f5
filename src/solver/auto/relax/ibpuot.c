#include "solver/auto/relax/ibpuot.h"

#include <string.h>

#include "solver/auto/equilibrium/equilibrium.h"
#include "solver/progress.h"

typedef struct relax_run {
    relaxation *state;
    const level *at;
    relax_schedule steps;
    float beta;                   /* of the last step, in units of each pair's first beta */
    int is_settled, is_abandoned; /* written by one thread before a barrier, and read after it */
} relax_run;

/* How far the sources have moved against each other since the last look, on average, in log2 of
 * mass. */
static float movement(const relax_run *run) {
    enum { SAMPLE = 256 };
    const float most = 8; /* so that a few runaways do not decide it */
    const sparse_side *points = &run->state->sides[0];
    float *before = run->state->last_total, common = 0, weight = 0, moved = 0;
    int32_t count = run->at->sources, stride = count < SAMPLE ? 1 : count / SAMPLE;
    for (int32_t k = 0; k < count; k += stride) {
        common += (points->total[k] - before[k]) * points->sharpest[k];
        weight += points->sharpest[k];
    }
    common /= weight;
    for (int32_t k = 0; k < count; k += stride) {
        float move = fabsf((points->total[k] - before[k] - common) * points->sharpest[k]);
        moved += move < most ? move : most;
        before[k] = points->total[k];
    }
    return moved * (float)stride / (float)count;
}

/* Errors that are smooth over many points fade slowly, unless each half step is
 * over-relaxed (Thibault et al., 2021). That builds up like Nesterov's momentum, and is eased off
 * at the end to damp what it has stirred up. */
static float over_relaxation(const relax_run *run, int64_t done, int64_t left) {
    float rising = (float)done / (float)(done + 3), falling = (float)left / (float)(left + 1);
    return fminf(fminf(rising, falling), (float)run->at->policy->over_relaxation);
}

/* The movement for each step below which an outer step ends. It is less while the momentum builds
 * up. */
static double settled_speed(const relax_run *run, int64_t step, int is_first) {
    enum { BUILT_UP = 16 };
    return (is_first ? run->at->policy->first_settled : run->at->policy->later_settled) *
           fmin((double)step / BUILT_UP, 1) / level_size_factor(run->at);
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
            state->kernels->sparse->scale(
                &state->sides[s], share[s].first, share[s].end, state->sides[!s].total, beta,
                over_relaxation(run, 2 * step + s, 2 * (most - step) - 1 - s));
            /* The sources rest while the targets move, so they can be looked at. */
            if (s == 1 && looks && rank == 0)
                run->is_settled = movement(run) < LOOK_EVERY * settled_speed(run, step, is_first);
            if (s == 1 && rank == 0)
                run->is_abandoned = progress_is_abandoned(run->at->work, 0);
            team_barrier(size);
        }
        if (run->is_abandoned)
            return;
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
    for (int step = 1; step < run->steps.outer && !run->is_abandoned; step++) {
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

void relax_by_ibpuot(relaxation *state, level *at, const working_set *set, relax_schedule steps,
                     float *merit) {
    equilibrium_recentre(at, state->node_scratch);
    relaxation_load(state, at, set, steps.first_beta);
    if (progress_is_abandoned(at->work, 0))
        return;
    memset(state->last_total, 0, (size_t)at->sources * sizeof(float));
    relax_run run = {.state = state, .at = at, .steps = steps};
    team_run((double)set->count > at->policy->relax_parallel_edges ? at->threads : 1, outer_steps,
             &run);
    if (run.is_abandoned)
        return;
    for (int32_t node = 0; node < at->nodes; node++) {
        const sparse_side *points = &state->sides[node >= at->sources];
        float step = points->total[state->place[node]] - points->earlier[state->place[node]];
        if (isfinite(step))
            at->potential[node] += (double)step * run.beta * at->unit;
    }
    if (merit) {
        relaxation_write_merits(state, at, set, merit);
        equilibrium_recentre(at, state->node_scratch);
    }
}
