/* Any marginals, by an active-set ascent of the dual; with fixed ones it is the dual network
 * simplex with steepest-edge pricing. The potentials stay feasible, and a forest of tight pairs
 * ties them together. Each step shifts one tree, or cuts off and shifts a subtree whose edge has a
 * negative flow, until its supply meets its demand or a pair to another tree becomes tight. */
#ifndef IBPUOT_SOLVER_SMALL_ASCENT_H
#define IBPUOT_SOLVER_SMALL_ASCENT_H

#include "solver/small/table.h"

/* Sums over a node and all below it, by side. */
typedef struct subtree {
    double mass[2], count[2];
} subtree;

typedef struct ascent {
    table *at;
    int words;          /* in a set of nodes, which has a bit for each */
    double least_flow;  /* what rounding leaves of a marginal that should be 0 */
    uint64_t *present;  /* the nodes that take part */
    uint64_t *moving;   /* room for a set */
    const double **row; /* room for a dense_cut */
    double *row_f;
    int32_t *row_node;

    /* By node */
    int32_t *parent;
    double *marginal;
    subtree *below;
    uint64_t *members; /* the set of its subtree */
    double *urgency;   /* below 0 if its subtree should move */
    int32_t *children; /* their number, while the flows are read */
} ascent;

void ascent_lay_out(ascent *state, table *at, arena *from);

/* From feasible potentials to optimal ones and their entries. Returns 0 if that takes more than
 * `most_steps`, if there is no optimum, or if rounding has spoiled it. */
int ascent_solve(ascent *state, const vector_kernels *vector, int64_t most_steps);

#endif
