/* The c-transform: the largest potentials of one side that are feasible with the other side's. */
#ifndef IBPUOT_SOLVER_COST_TRANSFORM_H
#define IBPUOT_SOLVER_COST_TRANSFORM_H

#include "solver/job.h"

typedef struct transform {
    int which;           /* the side to compute */
    const double *given; /* the other side's potentials; -inf leaves a point out */
    double *least;       /* is lowered to the least cost less `given`; -inf skips a point */
    int32_t *partner;    /* NULL, or gets the partner that lowered it */
} transform;

/* If the job is abandoned, it sets all that it was to lower to -inf, which is feasible too. */
void cost_transform(job *work, const cost *costs, int threads, transform asked);

#endif
