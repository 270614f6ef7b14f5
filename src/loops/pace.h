/* The limits, progress and cancelling of a loop whose steps are solves. */
#ifndef IBPUOT_LOOPS_PACE_H
#define IBPUOT_LOOPS_PACE_H

#include <stdatomic.h>

#include "ibpuot.h"
#include "runtime/float_mode.h"
#include "runtime/team.h"

typedef struct pace pace;

/* One thread's part. Only the calling thread's speaks to the user. */
typedef struct pacer {
    pace *loop;
    ibpuot_options *inner; /* for its solves, which stop when the loop must */
    double stop_at;        /* by the clock */
} pacer;

struct pace {
    ibpuot_allocator allocator;
    const ibpuot_options *asked; /* or NULL */
    double tol, started, seconds_allowed;
    int64_t max_iter;
    int threads;
    ibpuot_progress shown;
    atomic_int is_cancelled;
    float_mode host_mode;
    pacer *pacers; /* by rank */
    int count;
};

/* With at least as many `jobs` as threads, each thread gets a pacer whose solves use it alone.
 * Otherwise one pacer has them all. Call pace_end whether this succeeds or not. */
ibpuot_code pace_begin(pace *loop, const ibpuot_options *options, const char *phase, int64_t jobs,
                       ibpuot_error *error);
void pace_end(pace *loop);

/* Runs `work` on the thread of each pacer. Once the calling thread is done, it goes on reporting
 * until the others are, so that they can still be cancelled. */
void pace_run(pace *loop, team_work work, void *context);

/* From the calling thread. The next poll passes them on. */
void pace_show(pace *loop, int64_t iteration, double objective, double gap);

int pacer_must_stop(const pacer *own);

/* Why it had to. */
static inline ibpuot_status pace_cause(const pace *loop) {
    return loop->is_cancelled ? IBPUOT_CANCELLED : IBPUOT_TIME_LIMIT;
}

#endif
