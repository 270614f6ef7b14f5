/* Takes up an earlier run's results file. */
#ifndef IBPUOT_CLI_BATCH_RESUME_H
#define IBPUOT_CLI_BATCH_RESUME_H

#include "cli/batch/feed.h"
#include "cli/batch/sink.h"

/* Checks each line against this batch, counts it, and has the feed pass over its problem. Then
 * drops a torn last line. After a failure or an interrupt the file is as it was. */
bool resume_results(const batch_setup *setup, feed *input, sink *results, failure *why);

#endif
