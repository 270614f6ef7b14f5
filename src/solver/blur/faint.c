#include "solver/blur/faint.h"

#include <string.h>

#include "solver/certificate.h"
#include "solver/methods.h"
#include "solver/progress.h"

/* The exact problem's bounds are not the user's, so the callback is not told of them. */
typedef struct relay {
    settings asked;
    ibpuot_progress known;
} relay;

static int report(void *user, const ibpuot_progress *progress) {
    const relay *to = user;
    ibpuot_progress told = *progress;
    told.objective = to->known.objective;
    told.lower_bound = to->known.lower_bound;
    told.gap = to->known.gap;
    told.is_new_bound = 0;
    return to->asked.progress(to->asked.progress_user, &told);
}

static ibpuot_code solve_exactly(job *work, bounds blurred) {
    relay to = {work->settings,
                {.objective = blurred.objective / work->cost_scale,
                 .lower_bound = blurred.lower_bound / work->cost_scale,
                 .gap = bounds_gap(blurred)}};
    work->settings.progress = to.asked.progress ? report : NULL;
    work->settings.progress_user = &to;
    work->settings.tol = EXACT_TOLERANCE;
    const ibpuot_code code = solve_auto(work);
    if (code == IBPUOT_OK)
        certificate_complete(work);
    work->settings.progress = to.asked.progress;
    work->settings.progress_user = to.asked.progress_user;
    work->settings.tol = to.asked.tol;
    work->keeps_state = 0; /* the potentials may not be its own */
    return code;
}

/* KL(P | a b') of the stored plan. */
static double divergence(const job *work) {
    sum total = {work->sources.mass * work->targets.mass, 0};
    for (int64_t i = 0; work->nnz > 0 && i < work->costs.n; i++)
        for (int64_t k = work->plan_start[i]; k < work->plan_start[i + 1]; k++) {
            const double mass = work->plan_mass[k], a = work->sources.weight[i],
                         b = work->targets.weight[work->plan_column[k]];
            if (mass > 0)
                sum_add(&total, mass * (log(mass) - log(a) - log(b) - 1));
        }
    return sum_value(total);
}

/* The potentials and the marginals wait in the outputs, which the exact solve lays out alike. */
static void keep_blurred(job *work) {
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        const size_t bytes = (size_t)points->count * sizeof(double);
        memcpy(points->blurred, points->potential, bytes);
        memcpy(points->blurred + points->count, points->marginal, bytes);
    }
}

static void restore_blurred(job *work, int with_plan) {
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        const size_t bytes = (size_t)points->count * sizeof(double);
        memcpy(points->potential, points->blurred, bytes);
        points->penalty->differentiate(points, memcpy(points->gradient, points->blurred, bytes));
        if (with_plan)
            memcpy(points->marginal, points->blurred + points->count, bytes);
    }
}

ibpuot_code faint_solve(job *work) {
    const bounds blurred = work->is_blurred ? work->bounds : (bounds){INFINITY, NAN, -INFINITY, 0};
    keep_blurred(work);
    const ibpuot_code code = solve_exactly(work, blurred);
    if (code != IBPUOT_OK)
        return code;
    for (int s = 0; s < 2 && !work->has_unfinished; s++) {
        const side *points = job_side(work, s);
        memcpy(points->unfinished, points->potential, (size_t)points->count * sizeof(double));
    }
    bounds best = work->bounds;
    best.objective += work->problem.reg * work->cost_scale * divergence(work);
    const bounds joint = {best.objective, 0, fmax(best.lower_bound, blurred.lower_bound), 0};
    work->is_blurred =
        blurred.objective < best.objective && !bounds_converged(joint, work->settings.tol);
    if (work->is_blurred || blurred.lower_bound > best.lower_bound) {
        restore_blurred(work, work->is_blurred);
        best.lower_bound = blurred.lower_bound;
    }
    progress_set_bounds(work, work->is_blurred ? blurred : best);
    return IBPUOT_OK;
}
