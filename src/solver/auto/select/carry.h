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

typedef enum carry_outcome {
    CARRY_UNCHANGED, /* all edges cost what they did */
    CARRY_DONE,
    CARRY_FAR,   /* they have changed too much for the last solve to be of use */
    CARRY_FAILED /* a cost is no longer finite, the set has grown too large, or the job is abandoned
                  */
} carry_outcome;

/* Gives the edges today's costs, of which the old ones count `stretch` times. When it is done, it
 * has added to the level's potentials what keeps the slacks most nearly as they were. */
carry_outcome carry_over(working_set *set, level *at, double stretch, const carry_scratch *scratch);

#endif
