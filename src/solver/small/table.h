/* A small problem as its methods see it: the whole cost, and a node for each point. A side that
 * can discard mass has a spare node opposite, after that side's points. */
#ifndef IBPUOT_SOLVER_SMALL_TABLE_H
#define IBPUOT_SOLVER_SMALL_TABLE_H

#include "solver/progress.h"
#include "solver/sparse_plan.h"

typedef struct table {
    job *work;
    const dense_kernels *kernels;
    int count[2]; /* the nodes of each side */
    int first[2]; /* the first node of each side, which is padded */
    int nodes;    /* with the padding */

    dense_matrix costs[2]; /* a row for each source; and for each target, after table_transpose */
    double least_cost;

    /* A marginal falls by `decay` of itself, or else by `slope`, for each unit of potential. */
    double decay[2], slope[2];

    /* By node. One that takes no part, like the padding, has the potential -inf. */
    double *weight, *potential;
    uint64_t *tags; /* its number */

    plan_entry *entries; /* a forest, by the places of its nodes on their sides; without costs */
    plan_sorting sorting;
    int entry_count;
    int64_t steps; /* the searches that it took */
} table;

/* Whether the table can hold this job's penalties and size. */
int table_suits(const job *work);

/* `pad` is a multiple of DENSE_PAD, up to SCALING_PAD. */
void table_lay_out(table *at, const job *work, int pad, arena *from);

/* Gives all nodes that take part the potential 0. Returns 0 if the data are not ordinary. */
int table_load(table *at, job *work);

void table_transpose(table *at);

/* Gives the nodes of a side that take part their highest feasible potentials. One without any pair
 * gets inf. `room` holds the side's padded count. */
void table_tighten(table *at, int which, double *room);

/* For a loop to ask at each turn. */
static inline int table_is_abandoned(const table *at, int64_t turn) {
    enum { TURNS_PER_LOOK = 32 };
    return (turn + 1) % TURNS_PER_LOOK == 0 && progress_is_abandoned(at->work, 0);
}

static inline double *table_potentials(const table *at, int which) {
    return at->potential + at->first[which];
}

static inline const double *table_row(const table *at, int which, int place) {
    return at->costs[which].entry + place * at->costs[which].stride;
}

#endif
