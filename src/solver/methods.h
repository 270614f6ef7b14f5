/* A method takes a job from problem_load to its plan, marginals, bounds, status, and potentials of
 * the points that have weight. */
#ifndef IBPUOT_SOLVER_METHODS_H
#define IBPUOT_SOLVER_METHODS_H

#include "solver/job.h"

ibpuot_code solve_auto(job *work);

#endif
