/* A tiny problem is solved in one lane of a vector, and in a stack the other lanes take the next
 * problems. */
#ifndef IBPUOT_SOLVER_SMALL_LANE_H
#define IBPUOT_SOLVER_SMALL_LANE_H

#include "solver/small/table.h"

/* The problems that wait for their lanes to be solved. Each that has joined calls `recruit`, which
 * solves further jobs with this company until it is empty again or none is left. So each job waits
 * in the middle of its own solve, and the last to join solves all lanes. */
typedef struct company {
    lane_problem *waiting[MOST_LANES];
    int count;
    void (*recruit)(struct company *all);
} company;

int lane_suits(const job *work);

/* From any potentials of the targets to optimal ones and their entries. Only the proof tells
 * whether it has found them. */
void lane_solve(table *at, int most_steps);

#endif
