/* Step 6: checks a forest against all pairs, and on the finest level proves how good it is. */
#ifndef IBPUOT_SOLVER_AUTO_VERIFY_H
#define IBPUOT_SOLVER_AUTO_VERIFY_H

#include "solver/auto/finish/finish.h"
#include "solver/auto/workspace.h"

/* After finish_optimise. Violated pairs join the working set. */
outcome verify_level(workspace *space, finisher *state);

/* Fills the job's result where there is no forest. */
void verify_without_forest(workspace *space);

#endif
