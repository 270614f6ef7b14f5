/* IBPUOT on the working set, with a shrinking beta. It only has to come near: the forest finishes.
 */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_H
#define IBPUOT_SOLVER_AUTO_RELAX_H

#include "solver/auto/working_set.h"

typedef struct relaxation {
    sparse_side sides[2];
    int64_t slices[2];
    int32_t *place;  /* where a node lies in its side */
    int64_t *cursor; /* of a node, while its pairs are laid out */
    int32_t *degree, *histogram;
    float *log_marginal; /* of a node, in base 2, as its starting potential asks */
    float *whole;        /* the whole number next to it */
    float *sharpness;    /* of the pairs of a node of the scaling side */

    double *scratch;
    const kernels *kernels;
} relaxation;

void relax_lay_out(relaxation *state, const job *work, int64_t most_edges, arena *from);

typedef struct relax_schedule {
    int outer;            /* steps; each doubles tau */
    int64_t first, inner; /* the most inner steps of the first outer step, and of each later one */
    double first_beta;    /* as a share of each node's reach */
} relax_schedule;

/* Moves the level's potentials towards the optimum on the working set. Unless `merit` is NULL, it
 * gives each edge the log of its mass, or -inf if that is negligible to both of its nodes. */
void relax(relaxation *state, level *at, const working_set *set, relax_schedule steps,
           float *merit);

#endif
