/* The kernels of each instruction set. */
#ifndef IBPUOT_RUNTIME_DISPATCH_H
#define IBPUOT_RUNTIME_DISPATCH_H

#include "ibpuot.h"
#include "kernels/blur.h"
#include "kernels/cost.h"
#include "kernels/dense.h"
#include "kernels/gaussian.h"
#include "kernels/lanes.h"
#include "kernels/scaling.h"
#include "kernels/screen.h"
#include "kernels/select.h"
#include "kernels/sparse.h"
#include "kernels/sweep.h"
#include "kernels/tally.h"
#include "kernels/tree.h"
#include "kernels/vector.h"
#include "kernels/wide.h"

typedef struct kernels {
    const cost_kernels *cost;
    const dense_kernels *dense;
    const gaussian_kernels *gaussian;
    const lane_kernels *lane;
    const scaling_kernels *scaling;
    const screen_kernels *screen;
    const select_kernels *select;
    const sparse_kernels *sparse;
    const vector_kernels *vector;
    const tally_kernels *tally;
    const tree_kernels *tree;
    const wide_kernels *wide;
    const sweep_kernels *sweep[2]; /* by ibpuot_type */
    const blur_kernels *blur[2];
} kernels;

/* `isa` must be one that ibpuot_isa_supported accepts. */
const kernels *kernels_for(ibpuot_isa isa);

#endif
