/* Solves (L + D) x = b roughly, for the Laplacian L of a weighted graph and a diagonal D >= 0. It
 * is aggregation multigrid with the K-cycle (Notay, 2010). Each node joins its strongest neighbour,
 * so the aggregates follow weights of any range and need no geometry. Only every second grid is
 * smoothed, and not the first: the answer is the best that is constant on its aggregates. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_MULTIGRID_H
#define IBPUOT_SOLVER_AUTO_RELAX_MULTIGRID_H

#include "solver/job.h"

typedef struct arc {
    int32_t to;
    float weight;
} arc;

typedef struct grid {
    int32_t nodes;
    int32_t *start; /* each edge is stored once, at its lower end */
    arc *arcs;
    double *ground; /* D */
    float *reach;   /* how far a node may move from its aggregate */
    double *b, *x;

    int32_t *aggregate; /* its node in the next grid, or -1 if it has no edge */
    int iterations;     /* for each visit, if it is smoothed */
    double *degree;     /* the diagonal of L + D */
    double *direction[2],
        *image[2]; /* of conjugate gradients: the last two, and L + D times them */
} grid;

enum { MOST_GRIDS = 32 };

typedef struct multigrid {
    grid grids[MOST_GRIDS]; /* the caller fills the first, down to b */
    int count;
    int64_t arc_room;
    int32_t *slot, *bucket; /* scratch for the nodes */
} multigrid;

void multigrid_lay_out(multigrid *system, int64_t nodes, int64_t most_edges, arena *from);

/* Leaves the answer in the first grid's x, unless the job is abandoned. It uses up b. Since the
 * system is only a linearisation, x then has each aggregate within its reach of the next larger
 * one. */
void multigrid_solve(multigrid *system, job *work, int iterations);

#endif
