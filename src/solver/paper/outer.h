/* The outer step that IBPUOT and AIBPUOT share. */
#ifndef IBPUOT_SOLVER_PAPER_OUTER_H
#define IBPUOT_SOLVER_PAPER_OUTER_H

#include "solver/paper/run.h"
#include "solver/sum.h"

/* Scales G = exp(-C / beta) * P, after the change of P's base that `ratio` asks for, if any. `tau`
 * starts at 0; a plain sum would part from the stored plan's count of steps. Returns 0 if the step
 * was abandoned. */
int outer_step(paper_run *run, sum *tau, const form *ratio);

#endif
