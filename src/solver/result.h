#ifndef IBPUOT_SOLVER_RESULT_H
#define IBPUOT_SOLVER_RESULT_H

#include "solver/job.h"

/* Presents a finished job in the user's units. */
void result_fill(ibpuot_result *result, job *work);

#endif
