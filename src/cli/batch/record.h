/* A line of a results file. This is a stored format: keys may be added, and none may change. */
#ifndef IBPUOT_CLI_BATCH_RECORD_H
#define IBPUOT_CLI_BATCH_RECORD_H

#include <ibpuot.h>

#include "io/buffer.h"

/* What a line means for the exit code. */
typedef enum verdict {
    VERDICT_PENDING, /* there is no line yet */
    VERDICT_CONVERGED,
    VERDICT_STOPPED_SHORT,
    VERDICT_ERROR,
    VERDICT_COUNT
} verdict;

/* What ties a line to its problem. */
typedef struct record_key {
    int64_t index;
    uint64_t digest;
} record_key;

/* These replace `line`. `id` is JSON, perhaps with further keys after it, or NULL to use the index.
 */
verdict record_write_result(buffer *line, const char *id, record_key key,
                            const ibpuot_result *result);
verdict record_write_error(buffer *line, const char *id, record_key key, const failure *cause);

/* `room` is memory that is kept from line to line. */
bool record_parse(buffer *room, const char *text, size_t length, record_key *key, verdict *outcome,
                  failure *why);
/* Whether the text could be the start of a line. */
bool record_is_start(const char *text, size_t length);

#endif
