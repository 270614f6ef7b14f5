/* A warm start's potentials, once the job has begun. */
#ifndef IBPUOT_SOLVER_START_H
#define IBPUOT_SOLVER_START_H

#include "solver/job.h"

/* How far off they are, from 0 to 1, by a few sources. Each of a good start has its best pair about
 * tight, beside the range of its best few. */
double start_drift(const job *work);

/* Gives each new point, which has NaN, the highest potential that the others allow. */
void start_complete(job *work);

static inline void start_forget(job *work) { work->sources.start = work->targets.start = NULL; }

#endif
