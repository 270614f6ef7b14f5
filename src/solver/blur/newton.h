/* A rough Newton step for g. The dual's curvature is the Laplacian of the plan, as a graph on the
 * sources and targets. A sample of its entries stands for it. */
#ifndef IBPUOT_SOLVER_BLUR_NEWTON_H
#define IBPUOT_SOLVER_BLUR_NEWTON_H

#include "solver/blur/elimination.h"
#include "solver/blur/iterate.h"

typedef struct curvature {
    blur_sweeper *pass;
    int64_t picks;    /* for each source */
    double *noise;    /* Gumbel's; each row reads it from a place of its own */
    double *light;    /* a target's term, less the log of its marginal */
    double *values;   /* for each node: the sources, and then the targets */
    double *gathered; /* two rows for each thread */
    neighbour *heaps; /* for each thread */
    double reg, mass;
    uint32_t draws;
    elimination system;
} curvature;

void curvature_lay_out(curvature *model, blur_sweeper *pass, arena *from);

/* About what curvature_measure takes, in the units of blur_sweeper_work. */
double curvature_work(const curvature *model);

/* `damping` is the share of its mass by which each target is held where it is. Returns 0 if the job
 * is abandoned. */
int curvature_measure(curvature *model, const iterate *at, double damping);

/* Replaces shortfalls of the targets by the change of g that would make them up. */
void curvature_solve(const curvature *model, double *shortfall);

#endif
