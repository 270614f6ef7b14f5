/* Ever coarser chains. Each one's answer gives the next finer its tubes, which end a trial early.
 */
#ifndef IBPUOT_SOLVER_LINE_LEVELS_H
#define IBPUOT_SOLVER_LINE_LEVELS_H

#include "solver/line/shoot.h"

/* Each has at most a quarter of the nodes of the one before, of 2^26. */
enum { MOST_CHAINS = 12 };

typedef struct ladder {
    chain chains[MOST_CHAINS]; /* the finest first */
    int count;
    shooting_room room;
    int32_t *partner; /* scratch for a coarse chain */
    int64_t steps;    /* that are left, after which the general path is the faster */
} ladder;

void ladder_lay_out(ladder *all, job *work, arena *from);

/* Makes the coarse chains from the finest. */
void ladder_build(ladder *all);

/* Solves a chain, and first all coarser ones. Returns 0 if it cannot. */
int ladder_solve(ladder *all, int level, double price);

/* The same for a chain that has its answer at another price. */
int ladder_change_price(ladder *all, int level, double from, double to);

/* What an answer of about this cost may lose. */
double ladder_budget(const chain *at, double expected);

/* About the largest cost of a pair. */
double ladder_width(const ladder *all);

#endif
