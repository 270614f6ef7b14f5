/* The search: which settings are tried for a kind of solve, and how the time is shared. */
#ifndef IBPUOT_TUNE_SEARCH_H
#define IBPUOT_TUNE_SEARCH_H

#include "plan.h"

/* Tunes one cell in its share of the time that is left. Earlier cells must be done. */
void search_tune(plan *all, int index, const rig *bench);

#endif
