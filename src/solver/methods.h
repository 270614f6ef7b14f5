/* A method takes a job from problem_load to its plan, marginals, bounds, status, and potentials of
 * the points that have weight. */
#ifndef IBPUOT_SOLVER_METHODS_H
#define IBPUOT_SOLVER_METHODS_H

#include "solver/job.h"

ibpuot_code solve_auto(job *work);
ibpuot_code solve_ibpuot(job *work);
ibpuot_code solve_aibpuot(job *work);
ibpuot_code solve_scaling(job *work);
ibpuot_code solve_mm(job *work);

/* For a problem with reg. It also gives potentials and gradients to all points. */
ibpuot_code solve_blurred(job *work);

/* Returns the scratch memory that solve_auto would lay out, and sets the job's `state_bytes`. */
size_t auto_count_bytes(job *work);

#endif
