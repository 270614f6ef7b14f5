/* The pricers. pricing.c chooses among them. */
#ifndef IBPUOT_SOLVER_AUTO_PRICING_PRICERS_H
#define IBPUOT_SOLVER_AUTO_PRICING_PRICERS_H

#include "solver/auto/pricing/scan.h"

typedef struct pricer {
    /* Fills the answers but for the links and the total. */
    void (*scan)(pricing *prices, const scan_request *asked);
    /* See pricing_best_few. */
    void (*best_few)(pricing *prices, const level *coarse, const level *fine);
} pricer;

/* Reads whole rows, of a matrix or of distances, for sources and targets at once. */
extern const pricer dense_pricer;
void dense_lay_out(pricing *prices, const job *work, arena *from);

/* Asks the cost's index, point by point. */
extern const pricer search_pricer;

#endif
