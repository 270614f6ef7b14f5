/* Step 1: makes the finest level from the job. */
#ifndef IBPUOT_SOLVER_AUTO_ORDER_LOAD_H
#define IBPUOT_SOLVER_AUTO_ORDER_LOAD_H

#include "solver/auto/workspace.h"

/* Lists the points, orders them, merges duplicates, and adds the spare nodes. */
outcome load_finest(workspace *space);

/* The same again, for a cold start. The kept order may be of quite other points. */
outcome load_forget_start(workspace *space);

#endif
