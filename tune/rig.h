/* What the search needs from the world: solves and a clock. measure.h is the real rig, and the
 * tests bring one of their own. */
#ifndef IBPUOT_TUNE_RIG_H
#define IBPUOT_TUNE_RIG_H

#include "ibpuot.h"

/* The tuned options. */
typedef enum knob {
    KNOB_ISA,
    KNOB_VARIANT,
    KNOB_BLOCK_ROWS,
    KNOB_BLOCK_COLUMNS,
    KNOB_INNER,
    KNOB_SPARSE_INNER,
    KNOB_PARALLEL_ENTRIES,
    KNOB_COUNT
} knob;

static inline ibpuot_option knob_option(int which) {
    static const ibpuot_option keys[KNOB_COUNT] = {
        IBPUOT_OPTION_ISA,
        IBPUOT_OPTION_VARIANT,
        IBPUOT_OPTION_BLOCK_ROWS,
        IBPUOT_OPTION_BLOCK_COLUMNS,
        IBPUOT_OPTION_INNER,
        IBPUOT_OPTION_SPARSE_INNER,
        IBPUOT_OPTION_PARALLEL_ENTRIES,
    };
    return keys[which];
}

/* A knob that is not set has the value that the tuner started from. */
enum { NOT_SET = -1 };

typedef struct setup {
    int64_t value[KNOB_COUNT];
} setup;

static inline setup setup_unchanged(void) {
    setup none;
    for (int k = 0; k < KNOB_COUNT; k++)
        none.value[k] = NOT_SET;
    return none;
}

typedef enum task {
    TASK_EXACT,  /* the default method, to its own tolerance */
    TASK_SWEEPS, /* the paper's four methods, for a fixed number of steps with L = 1 */
    TASK_INNER,  /* IBPUOT, to a fixed certified gap */
    TASK_COUNT
} task;

static inline int task_has_precision(task what) { return what != TASK_EXACT; }

typedef struct workload {
    task task;
    int64_t entries; /* its problems have from this many to twice as many */
    ibpuot_type precision;
    int threads;
} workload;

typedef enum verdict { VERDICT_RIGHT, VERDICT_UNFINISHED, VERDICT_WRONG } verdict;

typedef struct outcome {
    verdict verdict;
    double seconds;
} outcome;

enum { FAMILY_SIZE = 6 };

typedef struct rig {
    void *context;
    int (*has_isa)(ibpuot_isa isa);
    /* 0 or less once the time is up, or the run was interrupted or has failed. */
    double (*seconds_left)(void *context);
    /* Solves one of the workload's FAMILY_SIZE problems, and checks the answer. */
    outcome (*run)(void *context, workload load, const setup *tried, int problem,
                   double time_limit);
    /* Tells what the starting settings are for the first problem, and returns its threads. */
    int (*probe)(void *context, workload load, setup *start);
} rig;

#endif
