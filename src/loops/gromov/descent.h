/* Frank-Wolfe steps on a Gromov-Wasserstein problem. */
#ifndef IBPUOT_LOOPS_GROMOV_DESCENT_H
#define IBPUOT_LOOPS_GROMOV_DESCENT_H

#include "loops/gromov/tangent.h"

/* Start from zeros and the first three fields. It keeps its memory from one problem to the next. */
typedef struct descent {
    pacer *own;
    double memory_limit;
    int shows_progress;

    /* The answer */
    coupling plan;
    ibpuot_status status;
    double objective, gap;
    int64_t iterations;

    spaces problem;
    const tangent_kind *kind;
    tangent at;
    coupling vertex, trial;
    ibpuot_solver *solver;
    block memory;
} descent;

ibpuot_code descent_run(descent *run, const ibpuot_gromov *problem, ibpuot_error *error);
void descent_release(descent *run);

#endif
