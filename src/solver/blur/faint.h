/* For a blur too faint for doubles to resolve. The exact plan is then as good as the blurred one,
 * and its potentials bound the blurred problem too. The default method also says what is wrong with
 * a problem that has no optimum. */
#ifndef IBPUOT_SOLVER_BLUR_FAINT_H
#define IBPUOT_SOLVER_BLUR_FAINT_H

#include "solver/job.h"

/* For a job whose beginning is undone, and whose sides have the blurred answer that `blurred`
 * bounds; those bounds are infinite if there is none. It leaves the better plan and the better
 * potentials, with their gradients without the blur's part. */
ibpuot_code faint_solve(job *work, bounds blurred);

#endif
