/* What a solver keeps from one solve, and from one batch, to the next. */
#ifndef IBPUOT_SOLVER_SOLVER_H
#define IBPUOT_SOLVER_SOLVER_H

#include "solver/job.h"
#include "solver/problem.h"

typedef struct batch_worker batch_worker;

struct ibpuot_solver {
    ibpuot_result result; /* first, so that ibpuot_result_destroy finds its solver */
    job_memory memory;
    batch_worker *workers; /* one for each thread of a batch */
    int worker_count;
};

typedef enum holding { HOLDS_NOTHING, HOLDS_SMALL, HOLDS_LARGE } holding;

struct batch_worker {
    ibpuot_solver solver;
    holding holds;
    int64_t index;
    const ibpuot_options *options;
    /* A caller that was built with a later header writes a larger problem than ours. */
    union {
        ibpuot_problem problem;
        char room_to_grow[MAX_STRUCT_SIZE];
    };
};

void solver_release_memory(ibpuot_solver *solver);

/* Gives `solver` room for whatever `model` has room for, if there is memory. Its result is lost. */
void solver_reserve_like(ibpuot_solver *solver, const ibpuot_solver *model);

#endif
