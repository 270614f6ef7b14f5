/* A solver that is started from its own last result again and again, while all else changes. */
#ifndef IBPUOT_TESTS_CHAIN_H
#define IBPUOT_TESTS_CHAIN_H

#include "verdict.h"

/* From this seed on some solves have a deadline, so that a chain depends on the clock. */
#define FIRST_LATE_SEED 3500000000U

/* The choices of a profile that send a seed's problem down one of the solver's paths. */
const char *path_choices(uint64_t seed);

/* Between the solves, it changes weights, costs, lambdas, penalties, the size, the path, the
 * threads or the method, or stops a solve early. Returns the first fault, or NULL. `problem` gets
 * the last problem, for the caller to free. */
const char *run_chain(ibpuot_solver *solver, uint64_t seed, int64_t largest, test_problem *problem);

#endif
