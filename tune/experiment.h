/* Estimates what each of many changes does to the time, from solves that make several at once. */
#ifndef IBPUOT_TUNE_EXPERIMENT_H
#define IBPUOT_TUNE_EXPERIMENT_H

#include "rig.h"

enum { MOVES_PER_KNOB = 6, MOST_MOVES = MOVES_PER_KNOB * POLICY_COUNT, MOST_MOVES_AT_ONCE = 20 };

/* One knob at one other value, and what is known of that so far. */
typedef struct move {
    int knob;
    double value;
    double effect;    /* on the log of the time */
    double precision; /* 1 over the variance of that; 0 while nothing is known */
} move;

static inline double move_error(const move *tried) { return 1 / sqrt(tried->precision); }

typedef struct experiment {
    workload load;
    setup base;
    double usual_seconds[MOST_PROBLEMS]; /* for each problem, from which its time limit comes */
    int count;
    move moves[MOST_MOVES];
    uint64_t random;
} experiment;

/* Runs trials of up to `at_once` moves each, until there are enough or the rig's time is up, and
 * adds what they show to each move. */
void experiment_run(experiment *study, const rig *bench, int at_once);

#endif
