/* One process's threads: they load tasks, solve them, write their files and format their lines. */
#ifndef IBPUOT_CLI_BATCH_CREW_H
#define IBPUOT_CLI_BATCH_CREW_H

#include "cli/batch/disks.h"
#include "cli/batch/setup.h"
#include "cli/batch/task.h"

/* The threads wait for each other once in this many problems for each. */
enum { CREW_TASKS_PER_THREAD = 256 };

/* Called on the worker's thread when a task has its answer. */
typedef void crew_listener(void *user, const task *item);

typedef struct crew {
    const batch_setup *setup;
    int threads;
    int64_t capacity;
    task *tasks;
    crew_listener *listener; /* or NULL */
    void *listener_user;

    atomic_bool is_halted;  /* cancels the solves; any thread may set it */
    atomic_bool has_failed; /* for a reason that is no single problem's */
    failure cause;
    atomic_bool has_run_out; /* of memory, in this round */
    atomic_int writers;      /* threads that may have temporary files */
    disks written_to;        /* sync them before writing the answers to a results file */

    ibpuot_solver *solver;
    ibpuot_options *options;
    struct crew_member *members;
} crew;

/* Close it whether this succeeds or not. */
bool crew_open(crew *team, const batch_setup *setup, failure *why);
void crew_close(crew *team);

/* Answers the first `count` tasks. After a halt, a failure or an interrupt some stay pending. */
bool crew_run(crew *team, int64_t count, failure *why);
bool crew_should_stop(const crew *team);
/* Whether the process may end without waiting for crew_run: no file is half written or will be. */
bool crew_may_be_left(const crew *team);

#endif
