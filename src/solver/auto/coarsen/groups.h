/* Which neighbours in a level's order make one node of the next coarser level. */
#ifndef IBPUOT_SOLVER_AUTO_COARSEN_GROUPS_H
#define IBPUOT_SOLVER_AUTO_COARSEN_GROUPS_H

#include "solver/auto/order/order.h"

/* Marks those of a side's points that start its `groups` groups. The marks lie in `ordering`. */
const uint8_t *groups_choose(const level *fine, span points, int32_t groups,
                             const order_scratch *ordering);

/* The member that is nearest to the group's centre of mass. One that lay on the same side in many
 * groups would tilt the guess, by more units the more groups there are in a row. */
int32_t groups_medoid(const level *fine, span members, const order_scratch *ordering);

#endif
