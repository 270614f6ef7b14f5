/* A warm start that has the last solve's working set. Moving a point changes the costs of all its
 * edges about alike, and its potential must change by as much. That is noise to a scan, and can
 * be far more than a unit where mass travels far. */
#ifndef IBPUOT_SOLVER_AUTO_SELECT_CARRY_H
#define IBPUOT_SOLVER_AUTO_SELECT_CARRY_H

#include "solver/auto/select/working_set.h"

typedef struct carry_scratch {
    double *change;        /* of each edge's cost */
    double *share, *total; /* of each node: its part of those, and the next sum for that */
    int32_t *degree;
} carry_scratch;

void carry_lay_out(carry_scratch *scratch, int64_t nodes, const working_set *set, arena *from);

/* Gives the edges today's costs, and adds to the level's potentials what keeps the slacks most
 * nearly as they were. The old costs count `stretch` times. Returns 0 and leaves the potentials
 * alone if a cost is no longer finite, if the set has grown too large, or if the job is abandoned.
 */
int carry_over(working_set *set, level *at, double stretch, const carry_scratch *scratch);

#endif
