/* The pricing seam: given f and g, which pairs have the least reduced cost for each point? A
 * `pricer` answers for one kind of cost, and nothing outside this folder knows which one runs. */
#ifndef IBPUOT_SOLVER_AUTO_PRICING_H
#define IBPUOT_SOLVER_AUTO_PRICING_H

#include "solver/auto/pricing/scan.h"

/* The bounds, and the g that they are for, go to `kept`. */
void pricing_lay_out(pricing *prices, const job *work, arena *kept, arena *from);

/* Lists all of the level's sources. */
void pricing_list(pricing *prices, const level *at);

/* Also takes the level's g. */
void pricing_aim(pricing *prices, const level *at);

/* The answers are unfinished if the job is abandoned. */
void pricing_scan(pricing *prices, const scan_request *asked);

/* About the least C - g of each row, or less, if that is far cheaper than a scan. Otherwise NULL.
 */
const double *pricing_estimate(const pricing *prices, const level *at);

/* Gives each target of `fine` about its least few reduced costs, times pricing_scale(coarse), over
 * the sources that stand for the coarse nodes, with those nodes' potentials. */
void pricing_best_few(pricing *prices, const level *coarse, const level *fine);

#endif
