/* The default method's path for a cost that fits in cache. See docs/shortcuts.md. */
#ifndef IBPUOT_SOLVER_SMALL_H
#define IBPUOT_SOLVER_SMALL_H

#include "solver/job.h"

int small_suits(const job *work);
ibpuot_code small_solve(job *work, int *is_solved);

#endif
