/* Checks a candidate's answer against that of a reference solve. */
#ifndef IBPUOT_TUNE_JUDGE_H
#define IBPUOT_TUNE_JUDGE_H

#include "rig.h"

typedef enum judgement { JUDGED_RIGHT, JUDGED_UNFINISHED, JUDGED_WRONG } judgement;

/* The gap at which a generated problem is solved, or 0 for a fixed number of steps. */
double judge_gap_for(task_kind task);

bool judge_was_cut_off(const ibpuot_result *result);

/* For generated problems, the reference is the optimum, or for TASK_SWEEPS the same steps in double
 * precision. For the user's it comes from the starting settings. Its arrays are not read. */
judgement judge(workload load, const ibpuot_result *result, const ibpuot_result *reference);

#endif
