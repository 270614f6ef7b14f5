/* The gradient of the objective at a plan, without its penalties, as the cost of a transport. It is
 * a matrix, or squared distances between two clouds. */
#ifndef IBPUOT_LOOPS_GROMOV_TANGENT_H
#define IBPUOT_LOOPS_GROMOV_TANGENT_H

#include "loops/gromov/coupling.h"
#include "loops/gromov/spaces.h"
#include "loops/pace.h"

typedef struct tangent {
    const spaces *problem;
    const pacer *own;
    void *arrays;             /* of its kind */
    ibpuot_problem transport; /* the kind fills in the cost */
    /* At the last plan: the objective, and the size of the terms that cancel in it. */
    double value, size;
} tangent;

typedef struct tangent_kind {
    /* Once the arena has memory, this also reads the spaces. */
    void (*lay_out)(tangent *at, arena *from);
    /* `shift` is added to each pair's cost. Returns 0 if the loop had to stop first. */
    int (*touch)(tangent *at, const coupling *plan, double shift);
    double (*price)(const tangent *at, const coupling *plan);
} tangent_kind;

extern const tangent_kind tangent_of_matrices;

/* Only for two clouds with fixed marginals and no cost. */
extern const tangent_kind tangent_of_clouds;

#endif
