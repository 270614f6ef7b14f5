/* The search through the default method's policy, whose numbers are too many to race one by one. */
#ifndef IBPUOT_TUNE_POLICY_SEARCH_H
#define IBPUOT_TUNE_POLICY_SEARCH_H

#include "rig.h"

/* Returns `chosen` with the policy numbers that seem to beat those of `start`, and without the
 * options that then gain nothing. All is yet to be confirmed. It may take all of the rig's time,
 * and clears `is_complete` if that was too little to try any. */
setup policy_search(const rig *bench, workload load, const setup *start, const setup *chosen,
                    bool *is_complete);

#endif
