/* An approximate Cholesky factor of L + D, for the Laplacian L of a weighted graph and a diagonal
 * D >= 0 (Kyng and Sachdeva, 2016). Eliminating a node would join all its neighbours. A random tree
 * on them, with the same expected weights, takes the place of that clique, so the graph never
 * grows. Nothing is subtracted, so the weights may have any range. */
#ifndef IBPUOT_SOLVER_BLUR_ELIMINATION_H
#define IBPUOT_SOLVER_BLUR_ELIMINATION_H

#include "solver/job.h"

/* Edge e has the arcs 2 e and 2 e + 1. Each lies in the list of the node that the other leads to.
 */
typedef struct graph_edge {
    int32_t to[2], next[2];
    double weight; /* 0 if there is no such edge */
} graph_edge;

typedef struct neighbour {
    int32_t node, arc;
    double weight;
} neighbour;

typedef struct elimination {
    int32_t nodes, edge_count;
    graph_edge *edges;
    double *ground; /* D */

    /* The factor: the nodes in their order, each with its neighbours' shares of its diagonal */
    int32_t *order;
    int64_t *start, room;
    int32_t *later;
    double *share;
    double *diagonal;

    int32_t *first_arc, *degree, *place;
    neighbour *around;
} elimination;

void elimination_lay_out(elimination *system, int64_t nodes, int64_t edges, arena *from);

/* Uses up the edges and the ground that the caller has filled. Returns 0 if the job is abandoned.
 */
int elimination_factor(elimination *system, job *work, uint32_t seed);

/* Replaces b by about the x with (L + D) x = b. */
void elimination_solve(const elimination *system, double *b);

#endif
