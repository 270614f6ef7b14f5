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
    float *earlier[2];      /* the log scalings of the earlier outer steps */
    float *log_marginal[2]; /* what the starting potentials ask for */
    double *scratch;
    const kernels *kernels;
} relaxation;

void relax_lay_out(relaxation *state, const job *work, int64_t most_edges, arena *from);

/* Moves the level's potentials towards the optimum on the working set, and gives each edge the log
 * of its mass as `merit`, or -inf if it is negligible to both of its nodes. Returns the outer
 * steps. */
int relax(relaxation *state, level *at, const working_set *set, int64_t inner, float *merit);

#endif
