/* The inner loop of IBPUOT and AIBPUOT, which is also all of Scaling:
 *
 *     u = (a / G v)^(lambda1 / (lambda1 + beta)),   v = (b / G'u)^(lambda2 / (lambda2 + beta)) */
#ifndef IBPUOT_SOLVER_PAPER_INNER_H
#define IBPUOT_SOLVER_PAPER_INNER_H

#include "solver/paper/run.h"

/* Takes `count` steps, or IBPUOT_INNER_AUTO, on run->gibbs with run->beta, going on from the last
 * v. Then P = diag(u) G diag(v). `change` is what happened to G since the last call. Returns the
 * steps taken, which are fewer if the solve is stopped. */
int64_t inner_loop(paper_run *run, matrix_change change, int64_t count);

#endif
