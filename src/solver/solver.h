#ifndef IBPUOT_SOLVER_SOLVER_H
#define IBPUOT_SOLVER_SOLVER_H

#include "solver/job.h"

struct ibpuot_solver {
    ibpuot_result result; /* first, so that ibpuot_result_destroy finds its solver */
    job_memory memory;
};

#endif
