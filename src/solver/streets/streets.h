/* The short cut for images and volumes under cityblock distances, where mass moves along the grid's
 * own edges. docs/shortcuts.md describes it. */
#ifndef IBPUOT_SOLVER_STREETS_H
#define IBPUOT_SOLVER_STREETS_H

#include "solver/job.h"

int streets_suit(const job *work);
ibpuot_code streets_solve(job *work, int *is_solved);

#endif
