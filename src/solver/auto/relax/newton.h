/* A Newton step on the scaling equations of one outer step. Scaling moves an error by one edge at a
 * time, so an error that is smooth over many points takes ever more steps. Newton's system is a
 * graph Laplacian, on which multigrid removes errors of all widths at once. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_NEWTON_H
#define IBPUOT_SOLVER_AUTO_RELAX_NEWTON_H

#include "solver/auto/relax/multigrid.h"
#include "solver/auto/relax/slices.h"

typedef struct newton_step {
    multigrid system;
    sparse_slopes slopes[2];
} newton_step;

void newton_lay_out(newton_step *step, const job *work, const slices *packed, arena *from);

/* Moves the totals of the slices, and returns how far: a root mean square, in log2 of mass. It does
 * nothing and returns 0 if that would be `longest` or more, or if the job is abandoned. */
double newton_take_step(newton_step *step, const slices *packed, const relaxation *state,
                        double longest);

#endif
