/* The largest and the mean distance between two clouds, without a pass over all pairs. */
#ifndef IBPUOT_SOLVER_COST_POINT_STATISTICS_H
#define IBPUOT_SOLVER_COST_POINT_STATISTICS_H

#include "solver/job.h"

/* The doubles of scratch memory that the next function needs. */
int64_t point_statistic_room(const job *work);

/* What the job's cost is to be divided by, or NaN if only a pass over all pairs can tell. */
double point_statistic(job *work, double *scratch);

#endif
