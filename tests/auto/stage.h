/* A solve of the default method, held before its first step, so that a test can take the steps. */
#ifndef IBPUOT_TESTS_AUTO_STAGE_H
#define IBPUOT_TESTS_AUTO_STAGE_H

#include "solver/auto/workspace.h"
#include "support.h"

typedef struct stage {
    ibpuot_solver *solver;
    job work;
    workspace space;
} stage;

/* The cost is loaded, indexed and scaled. NULL if the problem is refused. */
stage *stage_open(const ibpuot_problem *problem, const ibpuot_options *options);

/* Also makes the finest level. NULL if that has no pair of points. */
stage *stage_with_level(const test_problem *problem, int by_points, const ibpuot_options *options);

/* Also selects a working set, and starts a forest of random edges in it. */
stage *stage_with_forest(const test_problem *problem, uint64_t seed);

void stage_close(stage *held);

#endif
