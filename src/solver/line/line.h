/* The short cut for points in one dimension. docs/shortcuts.md describes it. */
#ifndef IBPUOT_SOLVER_LINE_H
#define IBPUOT_SOLVER_LINE_H

#include "solver/job.h"

int line_suits(const job *work);
ibpuot_code line_solve(job *work, int *is_solved);

#endif
