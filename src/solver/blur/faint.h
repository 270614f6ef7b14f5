/* For a blur too faint for doubles to resolve. The exact plan is then as good as the blurred one,
 * and its potentials bound the blurred problem too. The default method also says what is wrong with
 * a problem that has no optimum. */
#ifndef IBPUOT_SOLVER_BLUR_FAINT_H
#define IBPUOT_SOLVER_BLUR_FAINT_H

#include "solver/job.h"

/* For a job that has its blurred answer, if any, and whose beginning is undone. It leaves the exact
 * plan if that is within the tolerance or the better, and the better potentials, with their
 * gradients without the blur's part. The exact potentials are left as the sides' `unfinished`. */
ibpuot_code faint_solve(job *work);

#endif
