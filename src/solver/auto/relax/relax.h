/* Step 4: comes near a level's optimum, to tell which edges belong in the first forest. This is the
 * controller: it owns beta, the spreads and the refreshes, and steers by what each step gained. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_H
#define IBPUOT_SOLVER_AUTO_RELAX_H

#include "solver/auto/workspace.h"

/* Gives each edge its merit, and the level its last beta, from which the trust radius of step 5
 * starts. It improves the level's potentials and the working set. Returns where the first forest
 * comes from. */
guess relax_level(workspace *space, level *at, guess origin);

#endif
