/* Assignments, by shortest augmenting paths (Jonker and Volgenant, 1987). */
#ifndef IBPUOT_SOLVER_SMALL_ASSIGNMENT_H
#define IBPUOT_SOLVER_SMALL_ASSIGNMENT_H

#include "solver/small/table.h"

/* A row that a search has scanned, and the column that it then closed. */
typedef struct search_step {
    int32_t row, column;
    double offset, reach;
} search_step;

typedef struct assignment {
    int32_t *row_of; /* by column */
    double *open_g, *reach;
    search_step *steps;
} assignment;

/* Whether all weights are equal, and each point of the smaller side must get one partner. */
int assignment_suits(const job *work);

void assignment_lay_out(assignment *state, const table *at, arena *from);

/* Fills the entries and the potentials of the n x m points, or returns 0. Where n = m, it starts
 * from the targets' potentials, which may be any. */
int assignment_solve(const assignment *state, table *at, int n, int m);

#endif
