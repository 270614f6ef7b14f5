/* The kernels of each instruction set. */
#ifndef IBPUOT_RUNTIME_DISPATCH_H
#define IBPUOT_RUNTIME_DISPATCH_H

#include "ibpuot.h"
#include "kernels/cost.h"
#include "kernels/vector.h"

typedef struct kernels {
    const cost_kernels *cost;
    const vector_kernels *vector;
} kernels;

/* `isa` must be one that ibpuot_isa_supported accepts. */
const kernels *kernels_for(ibpuot_isa isa);

#endif
