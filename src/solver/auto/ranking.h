/* Ways to tell which edges of a fresh working set belong in the first forest. Each fills `merit`,
 * with -inf for the edges that do not, and may improve the level's potentials and the set. */
#ifndef IBPUOT_SOLVER_AUTO_RANKING_H
#define IBPUOT_SOLVER_AUTO_RANKING_H

#include "solver/auto/relax.h"

typedef struct ranking {
    job *work;
    level *at;
    working_set *set;
    relaxation *relaxing;
    float *merit;
    int is_finest;
} ranking;

void rank_by_slack(const ranking *edges);       /* for a level too small to need more */
void rank_by_ibpuot(const ranking *edges);      /* from rough potentials */
void rank_by_old_optimum(const ranking *edges); /* from those of a similar problem */

#endif
