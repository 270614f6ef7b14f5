/* Passes over the whole cost that check its entries and find what to divide it by. */
#ifndef IBPUOT_SOLVER_COST_STATISTICS_H
#define IBPUOT_SOLVER_COST_STATISTICS_H

#include "solver/job.h"

typedef struct cost_statistics_scratch {
    cost_summary *of_row;
    int64_t *histograms;
    double *coordinates;
} cost_statistics_scratch;

void cost_statistics_lay_out(cost_statistics_scratch *scratch, const job *work, arena *from);

/* How many passes cost_find_scale makes, at most. */
int cost_scale_passes(ibpuot_scale scale);

/* Sets work->cost_scale, unless the job is abandoned. */
ibpuot_code cost_find_scale(job *work, const cost_statistics_scratch *scratch);

/* Refuses the first NaN or -inf of a matrix, in a pass of its own. Every method must call this
 * unless its own passes show that there is none. */
ibpuot_code cost_check(job *work);

#endif
