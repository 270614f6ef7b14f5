/* Many problems on one solver, for batches and stacks alike. The threads take problems in turn and
 * solve each alone. A thread that fetches a large one holds it back and ends the team; the caller's
 * thread then solves what is held with all threads, until it meets a small problem again. */
#ifndef IBPUOT_SOLVER_SCHEDULE_H
#define IBPUOT_SOLVER_SCHEDULE_H

#include "solver/solver.h"

typedef struct schedule {
    ibpuot_solver *solver;
    int64_t count;
    int threads, team; /* on offer, and how many problems are solved at a time */

    /* The caller fills the rest. The calls get the float mode of the thread that runs the schedule.
     */
    int64_t turn; /* a thread claims so many at once; above 1, all are alike and none stops */
    /* Readies the problem of the worker's index, and gives the worker its `threads`. */
    ibpuot_batch_action (*fetch)(void *context, int rank, batch_worker *worker);
    ibpuot_batch_action (*solve)(void *context, int rank, batch_worker *worker, ibpuot_solver *on);
    void *context;
} schedule;

/* Hires the workers for at least one problem. */
ibpuot_code schedule_open(schedule *plan, ibpuot_solver *solver, int64_t count,
                          const ibpuot_options *options, ibpuot_error *error);

/* The threads that a problem of this size gets. */
int schedule_threads(const schedule *plan, const ibpuot_options *options, int64_t n, int64_t m);

/* Moves the worker on to the next problem that it has claimed, or returns 0. */
int schedule_take_claimed(batch_worker *worker);

void schedule_run(const schedule *plan);

#endif
