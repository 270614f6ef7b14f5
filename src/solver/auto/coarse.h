/* Coarser copies of a problem, whose potentials start the next finer one. */
#ifndef IBPUOT_SOLVER_AUTO_COARSE_H
#define IBPUOT_SOLVER_AUTO_COARSE_H

#include "solver/auto/level.h"

/* Whether a level of this shape has a coarser one. */
int coarse_exists(int64_t n, int64_t m);

/* Takes room for the level below one whose cost is `finer`. */
void coarse_lay_out(level *coarse, const cost *finer, arena *from);

/* Merges neighbours of `fine` into the nodes of `coarse`. `scratch` has room for fine's rows and
 * columns. */
void coarse_build(level *coarse, level *fine, int32_t *scratch, const job *work);

/* Gives each node of `fine` the potential of its group. */
void coarse_hand_down(const level *coarse, level *fine);

#endif
