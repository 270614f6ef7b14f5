/* Points with many coordinates are not kept. One matrix product turns them into a matrix of costs,
 * straight from the user's arrays.
 *
 * The product |x|^2 + |y|^2 - 2 x.y loses digits where a distance is small beside the norms, so
 * those pairs are computed again from differences. A cost of D coordinates then errs by about
 * D epsilon of itself at most, as a plain sum may, and equal points cost exactly 0. */
#ifndef IBPUOT_SOLVER_COST_WIDE_H
#define IBPUOT_SOLVER_COST_WIDE_H

#include "solver/job.h"

typedef struct wide_product {
    job *work;
    int threads;
    double *matrix;
    double *centre;
    double *scale[2];      /* of each point: 1, or under cosine what makes its length sqrt(1/2) */
    double *buffers;       /* for each thread */
    int64_t rows, columns; /* of a block */
    atomic_int is_suspect;
} wide_product;

/* For a job whose costs are described as points. */
int wide_suits(const job *work);

void wide_lay_out(wide_product *product, job *work, arena *from);

/* Gives the job its matrix. Returns 0 if some point may be one that has no distance. */
int wide_measure(wide_product *product);

#endif
