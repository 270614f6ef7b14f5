/* A sparse plan of the loop's own, which outlives the solve that found it. */
#ifndef IBPUOT_LOOPS_GROMOV_COUPLING_H
#define IBPUOT_LOOPS_GROMOV_COUPLING_H

#include "runtime/memory.h"

typedef struct flow {
    int32_t end[2]; /* the source and the target */
    double mass;
} flow;

/* Without flows it stands for the product of its marginals, over its mass. */
typedef struct coupling {
    int64_t points[2], count;
    flow *flows; /* by source, and then by target */
    double *marginal[2], mass;
    block memory;
} coupling;

/* These return 0 when out of memory. */

/* Makes it an empty plan between so many points, with room for `flows`. */
int coupling_clear(coupling *plan, const int64_t points[2], int64_t flows,
                   const ibpuot_allocator *allocator);

/* Copies the entries above 0, times `factor`. */
int coupling_read(coupling *plan, const int64_t points[2], const ibpuot_sparse *rows, double factor,
                  const ibpuot_allocator *allocator);

/* plan = (1 - step) from + step to */
int coupling_mix(coupling *plan, const coupling *from, const coupling *to, double step,
                 const ibpuot_allocator *allocator);

#endif
