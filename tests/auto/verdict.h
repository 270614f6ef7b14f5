/* Judges an answer in long double, with none of the library's code. */
#ifndef IBPUOT_TESTS_VERDICT_H
#define IBPUOT_TESTS_VERDICT_H

#include "awkward.h"

/* Each returns NULL if all is well, and otherwise what is wrong. */

/* Whatever the status: the plan is a forest, the potentials are feasible, and the figures are
 * theirs. */
const char *check_honest(const test_problem *problem, const ibpuot_result *result);

/* Also that the status is "converged", and that the plan and the potentials prove it. */
const char *check_optimal(const test_problem *problem, const ibpuot_result *result);

/* The same, or that an error was the right one: by a maximum flow, if it says "infeasible". */
const char *check_outcome(const test_problem *problem, ibpuot_code code,
                          const ibpuot_result *result);

/* Solves and checks that. Then does the same from a warm start that is somewhat off. */
const char *solve_and_check(ibpuot_solver *solver, const test_problem *problem, int by_points,
                            const ibpuot_options *options);

/* Sets a profile with these choices, such as "tree_pairs=0". Returns whether it was taken. */
int steer(ibpuot_options *options, const char *choices);

/* Sends even the smallest problems, and lines, down the general path. */
#define NEVER_SMALL "small_path_pairs=0 line_steps=0"

#define NEVER_INDEXED "tree_pairs=100000000000000000"

/* Choices that make even the smallest clouds, and all their levels, use an index. */
#define ALWAYS_INDEXED NEVER_SMALL " tree_pairs=0 coarse_matrix_pairs=0"

/* The same for the screen, however coarse its bounds. */
#define ALWAYS_SCREENED                                                                            \
    NEVER_SMALL " " NEVER_INDEXED " screen_targets=1 screen_error=1000000 coarse_matrix_pairs=0"

/* Choices that treat every level as a large one. */
#define ALWAYS_LARGE                                                                               \
    " large_nodes=0 size_factor_nodes=100 newton_stiffness=0 cutting_cost=0.2 "                    \
    "long_solve_nodes=0"

#endif
