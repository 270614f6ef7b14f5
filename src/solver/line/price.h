/* Partial transport is total variation at the price that moves the right mass. */
#ifndef IBPUOT_SOLVER_LINE_PRICE_H
#define IBPUOT_SOLVER_LINE_PRICE_H

#include "solver/line/levels.h"

/* Solves the finest chain, and gives the price of its potentials. `room` holds two masses for each
 * node. An answer that misses the mass by `leeway` will do. Returns 0 if it cannot. */
int price_search(ladder *all, double leeway, double *room, double *price);

#endif
