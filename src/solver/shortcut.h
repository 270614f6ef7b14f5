/* Ways round the general path of the default method, for problems that are small or have a
 * structure. Each ends in the same certificate, or leaves the problem to the next. */
#ifndef IBPUOT_SOLVER_SHORTCUT_H
#define IBPUOT_SOLVER_SHORTCUT_H

#include "solver/certificate.h"

/* Tries those that suit a loaded job, and sets *is_solved if one proves an optimum. Otherwise,
 * unless one fails, the job is left fit for the general path, which also reports whatever is wrong
 * with the data. */
ibpuot_code shortcuts_solve(job *work, int *is_solved);

/* job_begin for a short cut. It reserves the general path's memory too, so that a warm solver
 * allocates nothing even for the first problem that falls back. */
ibpuot_code shortcut_begin(job *work, arena *scratch, int64_t passes);

/* For a cost that is never below 0: whether this plan and the sides' potentials, which must be
 * feasible, have converged. They are then the job's bounds. */
int shortcut_proves(job *work, plan_sums plan);

#endif
