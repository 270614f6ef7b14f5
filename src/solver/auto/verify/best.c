#include "solver/auto/verify/best.h"

#include <string.h>

#include "solver/auto/verify/expand.h"
#include "solver/auto/verify/potentials.h"
#include "solver/progress.h"

static void keep_potentials(workspace *space, double lower_bound) {
    best_so_far *best = &space->best;
    if (lower_bound <= best->lower_bound || lower_bound == -INFINITY)
        return;
    best->lower_bound = lower_bound;
    for (int s = 0; s < 2; s++)
        memcpy(best->potential[s], job_side(space->work, s)->potential,
               (size_t)cost_count(&space->work->costs, s) * sizeof(double));
}

/* Of two plans that both miss a fixed marginal, the later is kept. */
static void keep_plan(workspace *space, double objective) {
    best_so_far *best = &space->best;
    if (objective > best->objective || isnan(objective))
        return;
    best->objective = objective;
    best->count = space->plan.count;
    memcpy(best->entries, space->plan.entries, (size_t)best->count * sizeof(plan_entry));
}

void best_offer_potentials(workspace *space) {
    job *work = space->work;
    if (!progress_may_stop(work) || work->is_abandoned || space->set.prices.suspect)
        return;
    potentials_write(work, space->levels, &space->set.prices, &space->merged, &space->spare);
    keep_potentials(space,
                    certificate_dual(work, work->sources.potential, work->targets.potential));
}

void best_note_coarse_plan(workspace *space, const level *coarse) {
    if (!progress_may_stop(space->work))
        return;
    space->best.coarse = coarse;
    space->best.coarse_count = plan_read(&space->plan, &space->trees, space->best.coarse_plan);
}

void best_write_plan(workspace *space, const edge *plan, int32_t count) {
    plan_take(&space->plan, space->levels, plan, count);
    if (count > 0) {
        expand_duplicates(&space->plan, space->levels, &space->merged);
        expand_spares(&space->plan, space->work, &space->spare);
    }
    plan_write(&space->plan, space->work);
}

void best_offer_coarse_plan(workspace *space) {
    best_so_far *best = &space->best;
    if (!best->coarse)
        return;
    const refinement task = {best->coarse, space->levels, best->coarse->points, space->dealers};
    best_write_plan(
        space, space->refined,
        (int32_t)refine_plan(task, best->coarse_plan, best->coarse_count, space->refined));
    keep_plan(space, certificate_objective(space->work, space->plan.sums));
    best->coarse = NULL;
}

void best_offer_result(workspace *space, bounds proved) {
    keep_plan(space, proved.objective);
    keep_potentials(space, proved.lower_bound);
}

void best_restore(workspace *space) {
    job *work = space->work;
    best_so_far *best = &space->best;
    best_offer_coarse_plan(space);
    space->plan.count = best->count;
    memcpy(space->plan.entries, best->entries, (size_t)best->count * sizeof(plan_entry));
    plan_write(&space->plan, work);
    certificate_of_nothing(work);
    for (int s = 0; s < 2 && !isnan(best->lower_bound); s++)
        memcpy(job_side(work, s)->potential, best->potential[s],
               (size_t)cost_count(&work->costs, s) * sizeof(double));
    progress_set_bounds(work, certificate_bounds(work, space->plan.sums));
}

void best_forget(workspace *space) {
    space->best.objective = space->best.lower_bound = NAN;
    space->best.count = 0;
    space->best.coarse = NULL;
    space->least_optimum = -INFINITY;
}
