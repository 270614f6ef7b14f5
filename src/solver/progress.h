/* Tells the user how a solve is going, and stops it when told or at a limit.
 *
 * A stopped solve winds down: it skips what it can, and proves how good its plan is. A large one
 * gets only a moment for that, and is then abandoned: every long loop ends at once, and leaves its
 * results unfinished. */
#ifndef IBPUOT_SOLVER_PROGRESS_H
#define IBPUOT_SOLVER_PROGRESS_H

#include "runtime/clock.h"
#include "runtime/team.h"
#include "solver/job.h"

/* Starts the clock, before the problem is known. */
void progress_start(job *work);

/* Names what the solve does next, for the progress callback. */
void progress_set_phase(job *work, const char *phase);

/* Says what a stopped solve would have to write out, so that a deadline leaves time for it. */
typedef enum plan_at_hand { PLAN_EMPTY, PLAN_SPARSE, PLAN_DENSE } plan_at_hand;
void progress_expect(job *work, plan_at_hand plan);

/* Records the latest bounds, for the result and the progress callback. */
void progress_set_bounds(job *work, bounds proved);

/* Whether anything could stop the solve before its end. */
int progress_may_stop(const job *work);

/* Reports progress, and tells whether the user or a limit ends the solve; if so it sets the status.
 * Call it between steps, outside any team. */
int progress_should_stop(job *work);

/* Whether to leave a long loop. Any thread of a team may ask, some microseconds of work apart. The
 * caller's own thread, of rank 0, also looks at the clock and reports progress. */
int progress_is_abandoned(job *work, int rank);

/* team_for, but it skips the items that are left once the solve is abandoned. */
void progress_for(job *work, int threads, int64_t count, team_item_work item, void *context);

#endif
