/* Checks of the working set's and the forest's invariants. Debug and sanitizer builds, which define
 * IBPUOT_CHECKS, run them after each change, and abort at a fault. */
#ifndef IBPUOT_SOLVER_AUTO_INVARIANTS_H
#define IBPUOT_SOLVER_AUTO_INVARIANTS_H

#include "solver/auto/finish/forest.h"

/* Each returns NULL, or the invariant that is broken. They change nothing. */
const char *working_set_fault(const working_set *set, const level *at);
const char *forest_fault(const forest *trees);

#ifdef IBPUOT_CHECKS
void invariants_hold(const char *fault, const char *file, int line);
#define CHECK_INVARIANTS(fault) invariants_hold(fault, __FILE__, __LINE__)
#else
#define CHECK_INVARIANTS(fault) ((void)0)
#endif

#endif
