/* Takes a forest to the optimum over all pairs of a level. */
#ifndef IBPUOT_SOLVER_AUTO_FINISH_H
#define IBPUOT_SOLVER_AUTO_FINISH_H

#include "solver/auto/forest.h"

typedef struct finisher {
    job *work;
    level *at;
    forest *trees;
    working_set *set;
    int is_finest; /* only that level's rounds count as the job's iterations */

    double reach, most_reach; /* how far a balance may move a tree, now and before the next scan */
    double growth;            /* of most_reach, when a scan finds nothing in the way */
    balance_report balance;   /* the latest */
    int slight_shortages, deflations;
    double confined_supply, confined_demand; /* what FINISH_INFEASIBLE found */

    /* A round is some pivots and a balance. A pass is the rounds up to a scan that is due. */
    int passes, rounds, quiet_rounds;
    int64_t pivots;
    double least_moved; /* in any round of this pass */
    int is_optimal_on_set;
} finisher;

typedef enum finish_outcome {
    FINISH_GOING,
    FINISH_OPTIMAL,
    FINISH_INFEASIBLE, /* some sources have pairs only with targets of less weight */
    FINISH_OVERFLOW    /* the optimal mass is beyond the range of a double */
} finish_outcome;

/* Starts the forest from the edges' merits. Fill the fields above `reach` first. */
void finish_start(finisher *state, const float *merit, double reach);

/* Optimises on the working set to the end of the pass, or for `most_rounds`, and gives the level
 * the forest's potentials. */
void finish_optimise(finisher *state, int64_t most_rounds);

/* Checks those potentials against all pairs, and prepares the next optimisation. */
finish_outcome finish_check(finisher *state);

/* With both marginals fixed, trees can have any heights, and huge ones drown the dual value in
 * rounding error. This brings them near 0, from where optimising moves them no further than it
 * must. Returns 0 if there is nothing left to try. */
int finish_deflate(finisher *state);

#endif
