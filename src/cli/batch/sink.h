/* Where result lines go: the file of --out, or standard output. One thread uses it at a time. */
#ifndef IBPUOT_CLI_BATCH_SINK_H
#define IBPUOT_CLI_BATCH_SINK_H

#include "cli/batch/meter.h"
#include "cli/batch/record.h"
#include "cli/batch/setup.h"

typedef struct sink {
    int descriptor;
    const char *name; /* NULL until it is open */
    bool is_file;     /* a regular one that this run has locked */
    bool is_terminal;
    buffer pending;
    int64_t tally[VERDICT_COUNT]; /* lines, an earlier run's included */
    meter gauge;
} sink;

/* Refuses a file that has content, unless the batch resumes or overwrites it. */
bool sink_open(sink *results, const batch_setup *setup, failure *why);
/* Drops all but the file's first bytes. */
bool sink_cut(sink *results, int64_t bytes, failure *why);

void sink_add(sink *results, const char *line, size_t length, verdict outcome);
/* Writes what was added. After a failure a file still ends with a whole line. */
bool sink_flush(sink *results, failure *why);
int64_t sink_count(const sink *results);

/* Waits for a file to reach the disk. Also takes a sink that is all zeros. */
bool sink_close(sink *results, failure *why);

#endif
