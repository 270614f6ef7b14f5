/* A rank that solves what the coordinator sends it. */
#ifndef IBPUOT_CLI_BATCH_MPI_SOLVER_RANK_H
#define IBPUOT_CLI_BATCH_MPI_SOLVER_RANK_H

#include "cli/batch/crew.h"

/* Returns when the coordinator has no more, or after an interrupt or a failure, which it reports.
 */
void solve_parcels(crew *team);

#endif
