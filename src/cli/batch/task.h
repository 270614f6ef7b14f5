/* One problem on its way from the input, through a worker, to the results. */
#ifndef IBPUOT_CLI_BATCH_TASK_H
#define IBPUOT_CLI_BATCH_TASK_H

#include <stdatomic.h>

#include "cli/batch/record.h"

typedef struct task {
    int64_t index;
    int64_t line_number; /* in the manifest */
    buffer line;         /* of the manifest; empty for a stack */
    buffer answer;
    _Atomic verdict outcome; /* set last, so other threads may then read the answer */
} task;

static inline void task_release(task *item) {
    buffer_release(&item->line);
    buffer_release(&item->answer);
}

#endif
