/* The search through the default method's policy, whose numbers are too many to race one by one. */
#ifndef IBPUOT_TUNE_POLICY_SEARCH_H
#define IBPUOT_TUNE_POLICY_SEARCH_H

#include "plan.h"

/* Returns `chosen` with the policy numbers that seem to beat those of the cell's start, and without
 * the options that then gain nothing. All is yet to be confirmed. It may take all of the rig's
 * time, and clears the cell's `is_complete` if that was too little for a whole pass. */
setup policy_search(const rig *bench, cell *tuned, const setup *chosen);
/* The time that tuning on a sample needs for a whole pass, if a solve takes this long. */
double policy_search_seconds(double solve_seconds);

#endif
