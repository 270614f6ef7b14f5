/* The rank that hands out the problems as others come free, and writes their lines in order. */
#ifndef IBPUOT_CLI_BATCH_MPI_COORDINATOR_H
#define IBPUOT_CLI_BATCH_MPI_COORDINATOR_H

#include "cli/batch/ledger.h"

/* Serves `solvers` ranks, numbered below `ranks`, until each has been sent home. */
bool coordinate(ledger *book, int ranks, int solvers, failure *why);

#endif
