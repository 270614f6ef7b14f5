/* Finds the optimal heights of a network, with their masses and a flow between those. */
#ifndef IBPUOT_SOLVER_STREETS_HEIGHTS_H
#define IBPUOT_SOLVER_STREETS_HEIGHTS_H

#include "solver/streets/network.h"

enum { MOST_GRIDS = 32 };

/* The weights on the grid and on coarser ones, each half as wide as the one before. */
typedef struct pyramid {
    int count;
    shape grids[MOST_GRIDS];
    double *weight[MOST_GRIDS][2]; /* for each place; a side's sum is at most 1 */
    double *coarser_height;
} pyramid;

void pyramid_lay_out(pyramid *all, shape finest, arena *from);

/* Takes the finest weights from the pyramid. Returns 0 if it gives up. */
int heights_find(network *net, const pyramid *all);

#endif
