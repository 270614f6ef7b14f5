/* A picture of a sweep over lambda, from which to choose one. */
#ifndef IBPUOT_PLOT_SWEEP_H
#define IBPUOT_PLOT_SWEEP_H

#include <stdio.h>

#include "ibpuot.h"

/* The sweep has its objectives, transport costs and masses, in any order of its factors, which
 * multiply these lambdas. Returns 0, or -1 with errno set if a write fails. */
int plot_write_sweep(FILE *out, const ibpuot_sweep *sweep, double lambda1, double lambda2);

#endif
