#include "solver/auto/relax/ibpuot.h"

#include <string.h>

#include "solver/auto/equilibrium/equilibrium.h"
#include "solver/progress.h"

typedef struct outer_step {
    slices *packed;
    const level *at;
    int64_t inner; /* the most inner steps */
    float beta;
    float growth, carry;          /* see the kernel `advance`; 0 if the slices are fresh */
    int is_settled, is_abandoned; /* written by one thread before a barrier, and read after it */
} outer_step;

/* How far the sources have moved against each other since the last look, on average, in log2 of
 * mass. */
static float movement(const outer_step *run) {
    enum { SAMPLE = 256 };
    const float most = 8; /* so that a few runaways do not decide it */
    const sparse_side *points = &run->packed->sides[0];
    float *before = run->packed->last_total, common = 0, weight = 0, moved = 0;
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
static float over_relaxation(int64_t done, int64_t left) {
    float rising = (float)done / (float)(done + 3), falling = (float)left / (float)(left + 1);
    return fminf(rising, falling);
}

/* The movement for each step below which an outer step ends. It is less while the momentum builds
 * up. */
static double settled_speed(const outer_step *run, int64_t step) {
    enum { BUILT_UP = 16 };
    return run->at->policy->settled * fmin((double)step / BUILT_UP, 1) / level_size_factor(run->at);
}

/* A thread's first slice, so that each has about an equal share of the entries. */
static int64_t first_of_share(const slices *packed, int which, int rank, int size) {
    const int64_t *start = packed->sides[which].start, count = packed->count[which];
    int64_t low = rank == size ? count : 0;
    for (int64_t high = count; low < high;) {
        const int64_t middle = low + (high - low) / 2;
        if (start[middle] * size < start[count] * rank)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

typedef struct slice_range {
    int64_t first, end;
} slice_range;

static slice_range share_of(const slices *packed, int which, int rank, int size) {
    return (slice_range){first_of_share(packed, which, rank, size),
                         first_of_share(packed, which, rank + 1, size)};
}

static void inner_steps(void *context, int rank, int size) {
    enum { LOOK_EVERY = 4, LAST_STEPS = 2 };
    outer_step *run = context;
    const sparse_kernels *kernel = run->at->work->kernels->sparse;
    const sparse_side *sides = run->packed->sides;
    const slice_range share[] = {share_of(run->packed, 0, rank, size),
                                 share_of(run->packed, 1, rank, size)};
    for (int s = 0; s < 2 && run->growth > 0; s++)
        kernel->advance(&sides[s], share[s].first, share[s].end, run->growth, run->carry);
    team_barrier(size);
    for (int64_t step = 0, most = run->inner; step < most; step++) {
        int looks = step > 0 && step % LOOK_EVERY == 0 && step + 1 + LAST_STEPS < most;
        for (int s = 0; s < 2; s++) {
            kernel->scale(&sides[s], share[s].first, share[s].end, sides[!s].total, run->beta,
                          over_relaxation(2 * step + s, 2 * (most - step) - 1 - s));
            /* The sources rest while the targets move, so they can be looked at. */
            if (s == 1 && (looks || step == 0) && rank == 0)
                run->is_settled = movement(run) < LOOK_EVERY * settled_speed(run, step);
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

static void run_inner_steps(proximal_run *run, outer_step *step, double inner) {
    step->inner = (int64_t)ceil(inner * (double)step->at->work->settings.sparse_inner);
    step->is_settled = 0;
    memset(run->packed.last_total, 0, (size_t)step->at->sources * sizeof(float));
    if (!step->at->work->is_abandoned)
        team_run(relaxation_threads(step->at, run->packed.edges), inner_steps, step);
    step->growth = 0;
}

/* A few inner steps remove the rough errors, before and after each Newton step. The steps are
 * damped by the square of the change before, as in the method of Levenberg and Marquardt: much
 * damping is safe far from the answer, but near it would hide how far there is still to go. As the
 * plan thins, parts of it come loose, and further steps would only throw those about. */
static void settle_by_newton(proximal_run *run, outer_step *step) {
    const policy *numbers = step->at->policy;
    const double most = floor(numbers->newton_steps / run->state.tau);
    const double settled = numbers->newton_settled / sqrt(level_size_factor(step->at));
    double change = run->first_change, damping = numbers->newton_damping;
    run_inner_steps(run, step, numbers->later_inner);
    for (int steps = 0, checks = 0; steps == 0 || (change > settled && (steps < most || checks));) {
        const double expected = fmax(change, settled);
        const double made = newton_take_step(
            &run->newton, &run->packed, &run->state,
            (newton_order){checks, steps == 0 || steps < most, damping * expected * expected});
        if (made == 0)
            return;
        run_inner_steps(run, step, numbers->later_inner);
        checks = made != NEWTON_TAKEN_BACK;
        if (checks) {
            change = made;
            run->first_change = steps++ == 0 ? made : run->first_change;
        } else {
            damping *= 4;
        }
    }
}

/* `inner` is in multiples of `sparse-inner`. */
static void take_step(proximal_run *run, outer_step step, double inner) {
    const level *at = step.at = run->state.at;
    if (progress_is_abandoned(at->work, 0))
        return;
    step.packed = &run->packed;
    step.beta = (float)run->state.beta;
    run->is_stored = 0;
    at->work->iterations += at->is_finest;
    if (run->wants_newton)
        settle_by_newton(run, &step);
    else
        run_inner_steps(run, &step, inner);
}

static double inner_growth(const level *at) {
    return sqrt(fmin(at->nodes / at->policy->size_factor_nodes, level_size_factor(at)));
}

/* An error may be smooth over about the root of `across` edges. Scaling needs as many steps to
 * remove it, unless the marginals give way first. It never moves the price of partial transport. */
static int is_stiff(const level *at) {
    const double across = at->costs.is_sparse ? at->nodes : at->width / at->unit;
    const double stiffness = fmin(across, 1 / (level_elasticity(at) * at->unit));
    return stiffness * level_size_factor(at) >= at->policy->newton_stiffness ||
           (level_has_price(at) && level_is_large(at));
}

/* Between the scales of a graded level, a linearisation holds for no useful distance, and its
 * clusters could not move back from a common shift. */
void proximal_begin(proximal_run *run, level *at, const working_set *set, double first_beta,
                    int is_rough) {
    if (progress_is_abandoned(at->work, 0))
        return;
    if (!level_is_graded(at))
        equilibrium_recentre(at, run->state.scratch);
    run->wants_newton = !is_rough && !level_is_graded(at) && is_stiff(at);
    run->first_change = 0.1; /* as after a usual guess */
    relaxation_begin(&run->state, at, first_beta);
    /* A warm start leaves out what a cold one would have by this beta. */
    const double sharper = at->policy->first_beta / first_beta;
    const int prunes = level_is_large(at) && sharper > at->policy->cooling;
    if (prunes)
        relaxation_log_masses(&run->state, set, fmax(at->policy->pruned_bits, sharper));
    if (!at->work->is_abandoned)
        slices_load(&run->packed, &run->state, set, prunes ? set->merit : NULL, run->wants_newton);
    take_step(run, (outer_step){0},
              is_rough ? at->policy->first_inner / at->policy->cooling
                       : at->policy->first_inner * inner_growth(at));
}

static void store(proximal_run *run) {
    if (!run->is_stored)
        slices_store(&run->packed, &run->state);
    run->is_stored = 1;
}

typedef struct beta_change {
    const relaxation *state;
    double last_beta;
} beta_change;

/* The step starts with the last one's potentials. As it counts as much as all before it, the
 * blurred potentials go half way to those. */
static double advance_nodes(void *context, int64_t first, int64_t end) {
    const relaxation *state = ((const beta_change *)context)->state;
    const double last_beta = ((const beta_change *)context)->last_beta;
    for (int64_t node = first; node < end; node++) {
        double potential = state->start[node] + state->move[node] * last_beta * state->unit;
        state->blurred[node] += (potential - state->blurred[node]) / 2;
        state->move[node] *= (float)(last_beta / state->beta);
    }
    return 0;
}

void proximal_step(proximal_run *run, const level *at, const working_set *set, int prunes) {
    relaxation *state = &run->state;
    if (progress_is_abandoned(at->work, 0))
        return;
    if (prunes)
        store(run);
    const double last_beta = state->beta;
    state->beta = 1 / state->tau;
    state->tau *= 2;
    outer_step step = {0};
    if (prunes) {
        team_sum(at->threads, at->nodes, EDGE_GRAIN, advance_nodes,
                 &(beta_change){state, last_beta});
        /* Potentials still move by as much as a first beta, and that was larger if it has cooled.
         */
        const double cooled = fmax(run->first_unit / at->unit, 1);
        relaxation_log_masses(state, set, fmax(cooled * at->policy->pruned_bits, state->tau));
        if (!at->work->is_abandoned)
            slices_load(&run->packed, state, set, set->merit, run->wants_newton);
    } else {
        step.growth = (float)(1 / state->beta);
        step.carry = (float)(last_beta / state->beta);
    }
    take_step(run, step, at->policy->later_inner * inner_growth(at));
}

void proximal_write_potentials(proximal_run *run, level *at) {
    const relaxation *state = &run->state;
    if (at->work->is_abandoned)
        return;
    store(run);
    for (int32_t node = 0; node < at->nodes; node++)
        at->potential[node] = state->start[node] + state->move[node] * state->beta * state->unit;
}
