/* The potentials of the proof. */
#ifndef IBPUOT_SOLVER_AUTO_VERIFY_POTENTIALS_H
#define IBPUOT_SOLVER_AUTO_VERIFY_POTENTIALS_H

#include "solver/auto/order/duplicates.h"
#include "solver/auto/order/spares.h"
#include "solver/auto/pricing/pricing.h"

/* Gives the job the g of the last scan, and the largest f that the scan proves feasible. `at` is
 * NULL when no pair can carry mass. */
void potentials_write(job *work, const level *at, const pricing *prices, const duplicates *merged,
                      const spares *spare);

/* Takes g = 0 and the best f for it, and returns 1, if they prove more. They are exact where the
 * optimum is 0, and a relative gap forgives no rounding error. */
int potentials_try_row_minima(job *work, const spares *spare);

#endif
