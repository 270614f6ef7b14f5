/* Step 2: coarser copies of a problem, whose potentials start the next finer one. This is the
 * multiscale scheme of Merigot (2011) and Schmitzer (2016). */
#ifndef IBPUOT_SOLVER_AUTO_COARSEN_H
#define IBPUOT_SOLVER_AUTO_COARSEN_H

#include "solver/auto/order/order.h"

/* Whether a level with room for this cost may have a coarser one. */
int coarsen_has_room(const cost *finer, const policy *numbers);

/* Takes room for that level. If a much smaller side `may_wait` for the other to be thinned, the
 * guess is better, and a coarse matrix takes up to four times the memory. */
void coarsen_lay_out(level *coarse, const cost *finer, const job *work, int may_wait, arena *from);

/* Builds the levels after `finest`, and returns the last. `ordering` has its features. */
level *coarsen_all(level *finest, const order_scratch *ordering);

#endif
