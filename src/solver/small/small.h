/* The default method's path for a cost that fits in cache. docs/small.md describes it. */
#ifndef IBPUOT_SOLVER_SMALL_H
#define IBPUOT_SOLVER_SMALL_H

#include "solver/job.h"

/* Whether a loaded job is one to try. */
int small_suits(const job *work);

/* Sets *is_solved if it proves an optimum. Otherwise, unless job_begin fails, it leaves the job fit
 * for the general path, which also reports whatever is wrong with the data. */
ibpuot_code small_solve(job *work, int *is_solved);

#endif
