/* A batch's problems in input order, as tasks. */
#ifndef IBPUOT_CLI_BATCH_FEED_H
#define IBPUOT_CLI_BATCH_FEED_H

#include "cli/batch/lines.h"
#include "cli/batch/ranges.h"
#include "cli/batch/task.h"

enum { COUNT_UNKNOWN = -1 };

typedef struct feed {
    int64_t count; /* COUNT_UNKNOWN for a pipe */
    int64_t next_index;
    line_reader manifest; /* without a name for a stack */
    ranges held;          /* problems that an earlier run solved */
} feed;

/* With a NULL manifest, the tasks are the `count` problems of a stack. Close it whether this
 * succeeds or not. */
bool feed_open(feed *input, const char *manifest, int64_t count, failure *why);
void feed_close(feed *input);

/* Takes the next problem that is not held. With `may_wait`, it waits a little for a pipe. */
read_outcome feed_take(feed *input, task *item, bool may_wait, failure *why);

/* Goes to the problem with this index and takes it, held or not. READ_END if there is none, and
 * READ_LATER after an interrupt. */
read_outcome feed_find(feed *input, int64_t index, task *item, failure *why);
/* Goes back to the first problem that is not held. */
bool feed_restart(feed *input, failure *why);

#endif
