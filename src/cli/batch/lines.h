/* Reads a file or a pipe line by line, in memory that does not grow with its length. */
#ifndef IBPUOT_CLI_BATCH_LINES_H
#define IBPUOT_CLI_BATCH_LINES_H

#include "io/buffer.h"

enum { MAX_LINE_BYTES = 1 << 20 };

typedef struct line_reader {
    int descriptor;
    const char *name; /* for messages; the caller's */
    buffer pending;
    size_t used; /* of `pending` */
    bool at_end;

    /* The last line read, without its line feed. It lasts until the next call. */
    const char *text;
    size_t length;
    bool is_whole;  /* it had a line feed */
    int64_t number; /* from 1 */
} line_reader;

typedef enum read_outcome {
    READ_ONE,
    READ_LATER, /* a pipe has no more yet */
    READ_END,
    READ_FAILED
} read_outcome;

/* Waits for a pipe at most `wait_ms`. */
read_outcome lines_next(line_reader *reader, int wait_ms, failure *why);
bool lines_rewind(line_reader *reader, failure *why);
/* Leaves the descriptor open. */
void lines_release(line_reader *reader);

#endif
