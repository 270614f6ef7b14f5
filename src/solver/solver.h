#ifndef IBPUOT_SOLVER_SOLVER_H
#define IBPUOT_SOLVER_SOLVER_H

#include "solver/batch.h"
#include "solver/job.h"

struct ibpuot_solver {
    ibpuot_result result; /* first, so that ibpuot_result_destroy finds its solver */
    job_memory memory;
    batch_worker *workers; /* one for each thread of a batch */
    int worker_count;
};

void solver_release_memory(ibpuot_solver *solver);

/* Gives `solver` room for whatever `model` has room for, if there is memory. Its result is lost. */
void solver_reserve_like(ibpuot_solver *solver, const ibpuot_solver *model);

#endif
