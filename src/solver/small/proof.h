/* From a solved table to the job's plan, potentials and bounds. */
#ifndef IBPUOT_SOLVER_SMALL_PROOF_H
#define IBPUOT_SOLVER_SMALL_PROOF_H

#include "solver/small/table.h"

/* Returns whether the certificate finds them optimal. `room` holds a double for each node. */
int table_prove(table *at, job *work, double *room);

#endif
