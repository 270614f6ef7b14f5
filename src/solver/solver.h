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

struct batch_worker {
    ibpuot_solver solver;
    job_memory companions[MOST_LANES - 1]; /* for the problems of a stack in its other lanes */
    int threads;            /* for the problem that it holds, or 0 if it holds none */
    int64_t index, claimed; /* of that problem; and how many after it are this worker's too */
    int64_t first_failed;   /* in a stack */
    ibpuot_error first_error;
    const ibpuot_options *options;
    /* A caller that was built with a later header writes a larger problem than ours. */
    union {
        ibpuot_problem problem;
        char room_to_grow[MAX_STRUCT_SIZE];
    };
};

job_memory *worker_memory(batch_worker *worker, int lane);

/* Solves a started job that has its checked problem, its settings and its memory. */
ibpuot_code solver_run(job *work, ibpuot_result *result);

/* Makes sure of `count` workers, who are about to solve at the same time. */
ibpuot_code solver_hire_workers(ibpuot_solver *solver, int count, const ibpuot_options *options,
                                ibpuot_error *error);

/* Which worker gets which problem changes from run to run. Giving all the same room keeps a batch
 * that was solved before from allocating. Their results are lost. */
void solver_level_workers(ibpuot_solver *solver, int count);

#endif
