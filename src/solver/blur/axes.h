/* Between two grids, squared and cityblock distances are sums over the axes. So a sum over all
 * pixels is taken one axis at a time (Solomon et al., 2015), here in logarithms. */
#ifndef IBPUOT_SOLVER_BLUR_AXES_H
#define IBPUOT_SOLVER_BLUR_AXES_H

#include "solver/job.h"

typedef struct axes {
    job *work;
    int64_t longest; /* of any line, padded */
    double *values[2];
    double *cost, *factor; /* of each difference of places, from -longest on */
    double *lines;         /* two for each thread */
} axes;

int axes_suit(const job *work);
void axes_lay_out(axes *grids, job *work, arena *from);

/* The terms that one call of axes_sum adds up. */
double axes_work(const job *work);

enum { AXES_UNPRICED = -1 };

/* For each point of side `which`, the log of the sum of exp(term - tau C) over the other side.
 * With a `priced` axis, each is also times that axis's part of C. The answer lies in the scratch.
 */
const double *axes_sum(const axes *grids, int which, const double *term, double tau, int priced);

#endif
