/* The solver's memory in a batch. IBPUOT_ERROR_MEMORY stands both for a problem above the memory
 * limit and for a refusal by the system; only the second passes through an allocator. */
#ifndef IBPUOT_CLI_BATCH_SUPPLY_H
#define IBPUOT_CLI_BATCH_SUPPLY_H

#include <ibpuot.h>
#include <stdatomic.h>

/* An allocator that sets *has_run_out when the system refuses it. */
ibpuot_allocator supply_allocator(atomic_bool *has_run_out);

#endif
