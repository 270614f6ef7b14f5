/* The plan of a cloud against itself costs exactly 0, but a forest's flows have rounding errors. */
#ifndef IBPUOT_SOLVER_AUTO_VERIFY_EXACT_ZERO_H
#define IBPUOT_SOLVER_AUTO_VERIFY_EXACT_ZERO_H

#include "solver/auto/verify/plan.h"

/* For a job whose objective is above 0: looks for a matching of equal weights at no cost, on the
 * diagonal, and else among the plan's entries and the points that those leave over. If there is
 * one, makes it the job's plan and returns 1. */
int exact_zero_try(plan_scratch *plan, job *work);

#endif
