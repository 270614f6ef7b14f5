/* What the search needs from the world: solves and a clock. measure.h is the real rig, and the
 * tests bring one of their own. */
#ifndef IBPUOT_TUNE_RIG_H
#define IBPUOT_TUNE_RIG_H

#include "knobs.h"

typedef enum task_kind {
    TASK_EXACT,  /* the default method, to its own tolerance */
    TASK_SWEEPS, /* the paper's four methods, for a fixed number of steps with L = 1 */
    TASK_INNER,  /* IBPUOT, to a fixed certified gap */
    TASK_SAMPLE, /* the user's problems, each with its own options */
    TASK_COUNT
} task_kind;

enum { MOST_PROBLEMS = 80 };

typedef struct workload {
    task_kind task;
    int64_t entries; /* generated problems have from this many to twice as many */
    ibpuot_type precision;
    int threads;
    int first_problem, problems;
} workload;

/* A solve that takes this many times as long as it could is not waited for. */
#define HOPELESS 2.5
/* In seconds. Below this, a delay may be the scheduler's. */
#define SHORTEST_WAIT 5e-3

typedef struct rig {
    void *context;
    int (*has_isa)(ibpuot_isa isa);
    /* 0 or less once the time is up, or the run was interrupted or has failed. */
    double (*seconds_left)(void *context);
    /* The seconds for one problem; infinite unless it was solved in time, and rightly. */
    double (*run)(void *context, workload load, const setup *tried, int problem, double time_limit);
    /* The starting settings for a typical problem. */
    setup (*probe)(void *context, workload load);
    double reserve; /* seconds that are kept for later work */
} rig;

static inline double rig_seconds_left(const rig *bench) {
    return bench->seconds_left(bench->context) - bench->reserve;
}

/* The same rig, with no more than `seconds` left. */
static inline rig rig_within(const rig *bench, double seconds) {
    rig limited = *bench;
    limited.reserve += fmax(rig_seconds_left(bench) - seconds, 0);
    return limited;
}

/* Takes the workload's problems in turn. */
static inline double rig_run(const rig *bench, workload load, const setup *tried, int turn,
                             double patience) {
    double limit = fmin(fmax(patience, SHORTEST_WAIT), rig_seconds_left(bench));
    int problem = load.first_problem + turn % load.problems;
    return limit > 0 ? bench->run(bench->context, load, tried, problem, limit) : INFINITY;
}

#endif
