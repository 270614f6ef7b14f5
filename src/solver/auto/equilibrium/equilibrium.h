/* Where supply meets demand. When a block of nodes rises, its sources' f goes up and its targets' g
 * goes down, so the sources offer less and the targets ask for more. This folder finds the shift at
 * which they are equal, from the penalties' responses. */
#ifndef IBPUOT_SOLVER_AUTO_EQUILIBRIUM_H
#define IBPUOT_SOLVER_AUTO_EQUILIBRIUM_H

#include "solver/auto/level.h"

/* A node's height is f for a source and -g for a target, so that a block moves as one. */
typedef struct market {
    const level *at;
    const double *height;
} market;

typedef struct node_block {
    int32_t *nodes, count;
    double *mass;     /* their marginals, side by side */
    double shift;     /* that is still to be added to its heights */
    double way;       /* the largest that the shift has been */
    double log_scale; /* its masses are to be multiplied by e to this */
} node_block;

typedef struct block_move {
    int held;         /* the direction in which the trust radius held it back, or 0 */
    double factor[2]; /* by which each side's masses are still to be multiplied */
} block_move;

/* Sets the masses of a block from its heights. `scratch` has room for them. */
void equilibrium_set_masses(market nodes, const node_block *part, double *scratch);

/* Shifts a block to its equilibrium, or as far as `radius`, and changes its masses to match. */
block_move equilibrium_move(market nodes, node_block *part, double radius);

/* Adds to f and takes from g the amount that maximises the dual value (Sejourne, Vialard and
 * Peyre, 2022). `scratch` has room for the nodes. */
void equilibrium_recentre(level *at, double *scratch);

#endif
