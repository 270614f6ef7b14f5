/* Checks the coordinates of points or grids, and gives the job's cost what it keeps of them. */
#ifndef IBPUOT_SOLVER_LOAD_POINTS_H
#define IBPUOT_SOLVER_LOAD_POINTS_H

#include "solver/cost/wide.h"

/* The coordinates that the cost keeps for each point. */
int64_t points_kept_dim(const ibpuot_problem *problem);

/* Each is for a job whose cost is laid out. */
ibpuot_code load_points(job *work);
ibpuot_code load_wide_points(wide_product *product);

#endif
