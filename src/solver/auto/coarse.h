/* Coarser copies of a problem, whose potentials start the next finer one. */
#ifndef IBPUOT_SOLVER_AUTO_COARSE_H
#define IBPUOT_SOLVER_AUTO_COARSE_H

#include "solver/auto/level.h"

/* The points that the next coarser level has on a side of `count`; `count` if it is not thinned. */
int64_t coarse_count(int64_t count);

/* Takes room for the level below one whose cost is `finer`. */
void coarse_lay_out(level *coarse, const cost *finer, arena *from);

/* Merges neighbours of `fine` into the nodes of `coarse`. `scratch` has room for fine's nodes. */
void coarse_build(level *coarse, level *fine, int32_t *scratch, const job *work);

/* Guesses fine's potentials from coarse's. */
void coarse_guess(const level *coarse, level *fine, const job *work);

#endif
