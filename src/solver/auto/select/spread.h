/* A node's spread is the reduced cost up to which the set stands for its pairs. It is the local
 * scale of the problem, from which the betas, the samples and the candidate lists follow.
 *
 * For most nodes it is the range of their best few pairs. A crowded node has far more pairs within
 * the error of the guess. Its spread starts at that error, and cools as the potentials improve. */
#ifndef IBPUOT_SOLVER_AUTO_SELECT_SPREAD_H
#define IBPUOT_SOLVER_AUTO_SELECT_SPREAD_H

#include "solver/auto/select/working_set.h"

/* Before a level's first scan: what it costs to swap partners within a group of the backbone, which
 * the coarser level could not see. The groups of a graded level mix scales, so it gets none. */
void spread_guess(working_set *set, level *at);

/* After that scan: sets the spreads and the unit from the picks, and finds the tied nodes. With
 * `may_grade`, it also finds whether the level is graded. */
void spread_measure(working_set *set, level *at, int may_grade);

/* The same after a refresh and lower_violators. A node that had missed a pair gains spread, and
 * with `warms_all` every one does. A graded level keeps its own, as its smallest are below the
 * errors. */
void spread_follow(working_set *set, level *at, int warms_all);

/* The median of a few, or else the level's unit. */
double spread_typical(const level *at);

#endif
