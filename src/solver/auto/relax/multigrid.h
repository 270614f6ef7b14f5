/* Solves (L + D) x = b roughly, for the Laplacian L of a weighted graph and a diagonal D >= 0. It
 * is aggregation multigrid with the K-cycle (Notay, 2010). Each node joins its strongest neighbour,
 * so the aggregates follow weights of any range and need no geometry. Only every second grid is
 * smoothed, and not the first: the answer is the best that is constant on its aggregates.
 *
 * Each edge is an arc of both its ends, so that a node's turn in a loop writes to that node alone.
 */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_MULTIGRID_H
#define IBPUOT_SOLVER_AUTO_RELAX_MULTIGRID_H

#include "solver/job.h"

typedef struct grid {
    int32_t nodes;
    int32_t *arc_count;
    int32_t *strongest; /* the neighbour by its heaviest arc, or -1 */
    double *ground;     /* D */
    double *degree;     /* the diagonal of L + D */
    float *reach;       /* how far a node may move from its aggregate */
    double *b, *x;

    int32_t *start, *to; /* of a node's arcs, and of an arc */
    float *weight;
    int32_t *aggregate;    /* its node in the next grid, or -1 if it has no edge */
    int32_t *members;      /* its nodes, by their aggregates */
    int32_t *first_member; /* where a node's members start, in the grid before */
    int iterations;        /* for each visit, if it is smoothed */
    double *direction[2],
        *image[2]; /* of conjugate gradients: the last two, and L + D times them */
} grid;

/* The entries 0, stride, ... below `length`. Those of positive weight are arcs, to `base` + to. */
typedef struct arc_row {
    const int32_t *to;
    const float *weight;
    int32_t length, stride, base;
} arc_row;

enum { MOST_GRIDS = 32 };

typedef struct multigrid {
    grid grids[MOST_GRIDS];
    int count;
    int64_t arc_room;
    int32_t *leader; /* scratch for the nodes */
} multigrid;

/* The first grid's arcs are read where the caller has them. */
typedef struct multigrid_order {
    job *work;
    int threads, iterations;
    arc_row (*row_of)(const void *context, int32_t node);
    const void *context;
} multigrid_order;

/* ---- aggregate.c ---- */

void multigrid_lay_out(multigrid *system, int64_t nodes, int64_t most_edges, arena *from);

/* Makes the coarser grids. The caller has filled the first, down to b. */
void multigrid_build(multigrid *system, const multigrid_order *asked);

/* ---- multigrid.c ---- */

/* Leaves the answer in the first grid's x, unless the job is abandoned. It uses up b. Since the
 * system is only a linearisation, x then has each aggregate within its reach of the next larger
 * one. */
void multigrid_solve(const multigrid *system, const multigrid_order *asked);

#endif
