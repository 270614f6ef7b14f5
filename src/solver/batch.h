/* What a solver keeps from one batch to the next. */
#ifndef IBPUOT_SOLVER_BATCH_H
#define IBPUOT_SOLVER_BATCH_H

#include "ibpuot.h"

typedef struct batch_worker batch_worker;

void batch_release_workers(ibpuot_solver *solver);

#endif
