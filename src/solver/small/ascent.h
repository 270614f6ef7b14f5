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
    int first_target;
    int present;       /* the nodes that take part */
    double least_flow; /* what rounding leaves of a marginal that should be 0 */

    /* By node */
    int32_t *parent;
    int32_t *next, *previous; /* a ring of all trees, each in preorder */
    subtree *below;
    double *urgency; /* below 0 if its subtree should move */
    const double **row;

    /* A stretch of the ring, with its potentials, and each node's place in it */
    int32_t *stretch, *place;
    double *held;
    /* Those of its nodes whose potentials rise, as dense_rows */
    int32_t *rising_node;
    const double **rising_row;
    double *rising_f;

    double *left; /* by node: the marginal that has no flow yet */
} ascent;

void ascent_lay_out(ascent *state, table *at, arena *from);

/* From feasible potentials to optimal ones and their entries. Returns 0 if that takes more than
 * `most_steps`, if there is no optimum, or if rounding has spoiled it. */
int ascent_solve(ascent *state, const vector_kernels *vector, int64_t most_steps);

#endif
