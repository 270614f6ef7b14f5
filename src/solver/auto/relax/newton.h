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
    sparse_graph graphs[2];
    float *weights;  /* the room for both sides' */
    int32_t *hub_to; /* the arcs of a spare target that moves, one for each source */
    float *hub_weight;
    float *last_total, *last_b; /* before the last step */
} newton_step;

void newton_lay_out(newton_step *step, const job *work, const slices *packed, int64_t most_edges,
                    arena *from);

typedef struct newton_order {
    int checks;     /* the last step, together with the inner steps since */
    int moves;      /* unless the check fails */
    double damping; /* an edge near to tight counts for this share of its lighter end's weight */
} newton_order;

enum { NEWTON_TAKEN_BACK = -1 };

/* Moves the totals of the slices, and returns by how many bits that changes the mass of a usual
 * edge: 0 if it makes no step or the job is abandoned, or NEWTON_TAKEN_BACK. */
double newton_take_step(newton_step *step, const slices *packed, const relaxation *state,
                        newton_order asked);

#endif
