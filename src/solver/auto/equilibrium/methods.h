/* The two ways to find an equilibrium. equilibrium.c chooses. */
#ifndef IBPUOT_SOLVER_AUTO_EQUILIBRIUM_METHODS_H
#define IBPUOT_SOLVER_AUTO_EQUILIBRIUM_METHODS_H

#include "solver/auto/equilibrium/equilibrium.h"

/* In closed form, where both responses are log-linear. Masses may be of any size. */
void log_linear_set_masses(market nodes, const node_block *part, double *scratch);
block_move log_linear_move(market nodes, node_block *part, double radius);
double log_linear_centre(const level *at, double *scratch);

/* By Newton's method, for any responses. */
void newton_set_masses(market nodes, const node_block *part, double shift);
block_move newton_move(market nodes, node_block *part, double radius);
double newton_centre(const level *at);

/* Sums of up to 2^26 such masses stay finite. */
#define LARGEST_MASS 1e299

#endif
