/* The generated problems that the tuner measures on. They vary in shape, kind of cost, weights and
 * lambda, and are the same on every run. */
#ifndef IBPUOT_TUNE_FAMILY_H
#define IBPUOT_TUNE_FAMILY_H

#include "ibpuot.h"

/* The problems take the kinds in turn. */
enum { FAMILY_KINDS = 6 };

/* Makes problem `index`, with from `entries` to twice as many pairs. Returns the memory that it
 * lives in, for the caller to free, or NULL if there is none to be had. */
double *family_generate(int index, int64_t entries, ibpuot_problem *problem);

#endif
