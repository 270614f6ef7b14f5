/* A graded level has clusters within clusters, whose costs span many orders of magnitude. Each move
 * on a coarse scale would wreck all that was done on the finer ones. So it is finished in stages,
 * from the coarsest scale down, as in cost scaling (Goldberg and Tarjan, 1990). In a stage, the
 * edges that are cheap beside its unit are rigid: any flow may pass them either way, so a cluster
 * acts as one node. Other levels have one stage, without rigid edges. */
#ifndef IBPUOT_SOLVER_AUTO_FINISH_STAGES_H
#define IBPUOT_SOLVER_AUTO_FINISH_STAGES_H

#include "solver/auto/finish/finish.h"

/* Starts the next stage if this round has ended one, and returns whether it did. */
int stages_advance(finisher *state, pivot_report report);

/* Whether this round takes the last list of candidates for a fresh one. Only the last stage has to
 * be exact. */
static inline int stages_keep_list(const finisher *state) {
    return forest_has_rigid_edges(state->trees) && state->rounds % 2 == 1;
}

/* Goes back to the scale of the worst violation, once after each pass. */
void stages_resume(finisher *state);

#endif
