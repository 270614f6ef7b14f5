/* What outlives a solve, for a warm start from its result: the finest level with its order and
 * spreads, the working set with its scans' bounds, and the forest. It has a block of the solver's
 * memory to itself, which no other method or path writes to. The potentials come back as the warm
 * start.
 *
 * The next solve brings it up to date: the weights and the lambdas as it loads them, in the kept
 * order (order/load.c), and the cost by pricing the kept edges again (select/carry.c). */
#ifndef IBPUOT_SOLVER_AUTO_STATE_H
#define IBPUOT_SOLVER_AUTO_STATE_H

#include "solver/auto/finish/forest.h"

/* The head of the block. The arrays follow, where the same lay-out finds them again. */
typedef struct solver_state {
    int64_t n, m, capacity, count;
    int32_t sources, nodes;
    int has_spares;
    int has_bounds; /* a scan that was stopped leaves none */
    double unit, beta, cost_scale;
    double drift; /* in all solves since a scan selected the set */
} solver_state;

/* Whether the job starts from the result that this state was kept with, and has the same nodes. */
int state_fits(const solver_state *state, job *work, const level *finest, const working_set *set);

/* Gives the set its edges at their old costs, with the forest's flows for their merits and its
 * edges for a backbone. Returns how many times as large today's costs should be, by their scale. */
double state_take_set(const solver_state *state, level *finest, working_set *set, forest *trees);

/* After a solve that was stopped: gives the job the level's potentials as its unfinished ones. */
void state_leave_potentials(const level *finest);

/* After a solve that converged, or one that was stopped with a whole set and a forest. */
void state_keep(solver_state *state, const level *finest, const working_set *set, double drift);

#endif
