/* The default method. The numbers are those of the steps in docs/method.md, and each step has the
 * folder of its name. */
#include "solver/auto/coarsen/coarsen.h"
#include "solver/auto/coarsen/prolong.h"
#include "solver/auto/order/load.h"
#include "solver/auto/relax/relax.h"
#include "solver/auto/select/select.h"
#include "solver/auto/verify/verify.h"
#include "solver/methods.h"

static outcome solve_level(workspace *space, level *at, guess origin) {
    space->work->level = space->work->levels - (int)(at - space->levels);
    outcome end = select_edges(space, at, origin); /* 3 */
    if (end != OUTCOME_GOING)
        return end;
    relax_level(space, at, origin); /* 4 */
    if (level_is_only_relaxed(at))
        return space->work->is_abandoned ? OUTCOME_FAILED : OUTCOME_SOLVED;
    finisher state;
    if (!finish_start(&state, &space->trees, at, &space->set, space->merit, origin))
        return OUTCOME_EMPTY;
    while (end == OUTCOME_GOING) {
        finish_optimise(&state);           /* 5 */
        end = verify_level(space, &state); /* 6 */
    }
    return end;
}

static outcome solve_cold(workspace *space) {
    level *finest = space->levels, *at = coarsen_all(finest, &space->ordering); /* 2 */
    guess origin = GUESS_NONE;
    for (; at > finest; at--, origin = GUESS_COARSE)
        if (solve_level(space, at, origin) == OUTCOME_SOLVED)
            prolong(&space->set, &space->trees, at, at - 1);
    return solve_level(space, finest, origin);
}

ibpuot_code solve_auto(job *work) {
    workspace space;
    ibpuot_code code = workspace_begin(&space, work);
    if (code != IBPUOT_OK)
        return code;
    outcome end = load_finest(&space); /* 1 */
    if (end == OUTCOME_GOING && work->sources.start)
        end = solve_level(&space, space.levels, GUESS_WARM);
    if (end == OUTCOME_RESTART)
        load_forget_start(&space);
    if (end == OUTCOME_GOING || end == OUTCOME_RESTART)
        end = solve_cold(&space);
    if (end == OUTCOME_EMPTY)
        verify_empty_plan(&space);
    if (end == OUTCOME_SOLVED)
        workspace_keep(&space);
    return space.code;
}
