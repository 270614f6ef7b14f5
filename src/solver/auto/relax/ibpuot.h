/* IBPUOT on the working set, in floats, with a beta that halves. It only has to come near: the
 * forest finishes. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_IBPUOT_H
#define IBPUOT_SOLVER_AUTO_RELAX_IBPUOT_H

#include "solver/auto/relax/relaxation.h"

typedef struct relax_schedule {
    int outer;            /* steps; each doubles tau */
    int64_t first, inner; /* the most inner steps of the first outer step, and of each later one */
    double first_beta;    /* as a share of each node's spread */
} relax_schedule;

/* Moves the level's potentials towards the optimum on the working set. Unless `merit` is NULL, it
 * gives each edge the log of its mass, or -inf if that is negligible to both of its nodes. */
void relax_by_ibpuot(relaxation *state, level *at, const working_set *set, relax_schedule steps,
                     float *merit);

#endif
