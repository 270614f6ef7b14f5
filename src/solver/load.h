/* Copies the vectors and the points of a checked problem into a job. */
#ifndef IBPUOT_SOLVER_LOAD_H
#define IBPUOT_SOLVER_LOAD_H

#include "solver/job.h"

/* Fills the sides and the cost from work->problem, checking all values but a dense matrix's. */
ibpuot_code problem_load(job *work);

#endif
