/* Step 4: comes near a level's optimum, to tell which edges belong in the first forest. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_H
#define IBPUOT_SOLVER_AUTO_RELAX_H

#include "solver/auto/workspace.h"

/* Gives each edge its merit, or -inf if it does not belong. It may improve the level's potentials
 * and the working set. */
void relax_level(workspace *space, level *at, guess origin);

#endif
