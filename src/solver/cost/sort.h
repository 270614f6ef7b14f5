/* Sorts numbers with no memory but the caller's, and can be stopped. qsort does neither. */
#ifndef IBPUOT_SOLVER_COST_SORT_H
#define IBPUOT_SOLVER_COST_SORT_H

#include "solver/job.h"

/* Sorts by rising position, and keeps the order of equal ones. `spare` has room for as many. It
 * leaves them unsorted if the job is abandoned. */
void sort_points(job *work, int rank, line_points points, line_points spare, int64_t count);

#endif
