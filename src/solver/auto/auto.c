/* The default method. The numbers are those of the steps in docs/method.md, and each step has the
 * folder of its name. */
#include "solver/auto/coarsen/coarsen.h"
#include "solver/auto/coarsen/prolong.h"
#include "solver/auto/order/load.h"
#include "solver/auto/relax/relax.h"
#include "solver/auto/select/select.h"
#include "solver/auto/verify/best.h"
#include "solver/auto/verify/verify.h"
#include "solver/methods.h"
#include "solver/progress.h"

/* A coarse level that is solved leaves its plan in the set's merits. */
static outcome solve_level(workspace *space, level *at, guess origin) {
    space->work->level = space->work->levels - (int)(at - space->levels);
    outcome end = select_edges(space, at, origin); /* 3 */
    if (end != OUTCOME_GOING)
        return end;
    space->has_potentials = at->is_finest;
    origin = relax_level(space, at, origin); /* 4 */
    if (level_is_only_relaxed(at))
        return space->work->is_abandoned ? OUTCOME_FAILED : OUTCOME_SOLVED;
    finisher state = finish_begin(&space->trees, at, &space->set, origin);
    if (!finish_start(&state))
        return OUTCOME_EMPTY;
    space->has_forest = at->is_finest;
    while (end == OUTCOME_GOING) {
        finish_optimise(&state);           /* 5 */
        end = verify_level(space, &state); /* 6 */
    }
    if (end == OUTCOME_SOLVED && !at->is_finest) {
        forest_write_merits(&space->trees, &space->set, at->threads);
        best_note_coarse_plan(space, at);
    }
    return end;
}

static outcome solve_cold(workspace *space) {
    level *finest = space->levels, *at = coarsen_all(finest, &space->ordering); /* 2 */
    space->set.backbone_count = 0;
    for (guess origin = GUESS_NONE;; origin = GUESS_COARSE, at--) {
        const outcome end = solve_level(space, at, origin);
        if (at == finest)
            return end;
        space->set.backbone_count = 0;
        if (end == OUTCOME_SOLVED)
            prolong(&space->set, at, at - 1, finest, space->dealers);
    }
}

static void leave_state(const workspace *space, outcome end) {
    const job *work = space->work;
    int is_whole = end == OUTCOME_SOLVED && work->status == IBPUOT_CONVERGED && !work->is_stopped;
    if (work->is_stopped && space->has_potentials) {
        state_leave_potentials(space->levels);
        is_whole = (space->has_forest || space->has_old_forest) && space->set.count > 0;
    }
    if (is_whole)
        state_keep(space->state, space->levels, &space->set, space->set_drift);
}

ibpuot_code solve_auto(job *work) {
    workspace space;
    ibpuot_code code = workspace_begin(&space, work);
    if (code != IBPUOT_OK)
        return code;
    progress_expect(work, PLAN_SPARSE);
    outcome end = load_finest(&space); /* 1 */
    if (end == OUTCOME_GOING && work->sources.start)
        end = solve_level(&space, space.levels, GUESS_WARM);
    if (end == OUTCOME_RESTART)
        end = load_forget_start(&space);
    if (end == OUTCOME_GOING)
        end = solve_cold(&space);
    if (end == OUTCOME_EMPTY)
        verify_without_forest(&space);
    leave_state(&space, end);
    return space.code;
}
