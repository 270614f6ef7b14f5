/* A guess at the potentials, from a few scaling steps on a blurred plan. It only saves steps. */
#ifndef IBPUOT_SOLVER_SMALL_GUESS_H
#define IBPUOT_SOLVER_SMALL_GUESS_H

#include "solver/small/table.h"

typedef struct small_guess {
    float *K;
    scaling_factors sides[2];
} small_guess;

/* The table must be padded to SCALING_PAD. */
void guess_lay_out(small_guess *guess, const table *at, arena *from);

/* Moves the targets' potentials of a table in which each node has a tight pair. They are then no
 * longer feasible. `room` holds a double for each node. */
void guess_targets(small_guess *guess, table *at, const job *work, double *room);

#endif
