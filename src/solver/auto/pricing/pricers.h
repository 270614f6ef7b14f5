/* The pricers. pricing.c chooses among them. */
#ifndef IBPUOT_SOLVER_AUTO_PRICING_PRICERS_H
#define IBPUOT_SOLVER_AUTO_PRICING_PRICERS_H

#include "solver/auto/pricing/pricing.h"

/* Reads whole rows, of a matrix or of distances, for sources and targets at once. */
extern const pricer dense_pricer;
void dense_lay_out(pricing *prices, const job *work, arena *from);

/* Asks the cost's index, point by point. */
extern const pricer search_pricer;

#endif
