/* A solve that may be stopped keeps the best plan and the best potentials that it has had. They
 * need not be from one step, since any plan and any feasible potentials are bounds. Each scan of
 * the finest level gives such potentials, and the first plan is a coarse level's, spread over the
 * points.
 */
#ifndef IBPUOT_SOLVER_AUTO_VERIFY_BEST_H
#define IBPUOT_SOLVER_AUTO_VERIFY_BEST_H

#include "solver/auto/workspace.h"

/* Right after a scan of the finest level. It uses the job's potentials as scratch. */
void best_offer_potentials(workspace *space);

/* After a coarse level has been finished. */
void best_note_coarse_plan(workspace *space, const level *coarse);

/* Spreads that plan over the points. It uses the job's plan and the steps' memory as scratch. */
void best_offer_coarse_plan(workspace *space);

/* Gives the job the plan of these edges between the finest level's nodes, each with its mass in
 * place of its cost. */
void best_write_plan(workspace *space, const edge *plan, int32_t count);

/* Keeps what the job has, where its bounds are better than those so far. */
void best_offer_result(workspace *space, bounds proved);

/* Gives the job the best plan and the best potentials, with their bounds. Without any, it gets the
 * empty plan, or potentials of -inf. */
void best_restore(workspace *space);

/* For a change of the problem's weights. */
void best_forget(workspace *space);

#endif
