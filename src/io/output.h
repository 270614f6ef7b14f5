/* A file that appears whole or not at all. It is written under a temporary name and then renamed.
 * A device, a pipe, or "-" for standard output is written directly. */
#ifndef IBPUOT_IO_OUTPUT_H
#define IBPUOT_IO_OUTPUT_H

#include <stdio.h>

#include "io/failure.h"

typedef struct output {
    FILE *stream;
    const char *path;         /* the caller's */
    char *target, *temporary; /* NULL when writing directly */
} output;

bool output_is_stdout(const char *path);

/* Finds out whether `path` can be written, and changes nothing. */
bool output_check(const char *path, failure *why);

bool output_open(output *file, const char *path, failure *why);
/* Ends the writing, and reports any error in it. With several files, close all and then commit all,
 * so that a full disk leaves the old set as it was. */
bool output_close(output *file, failure *why);
/* Closes the file if that is still to do, gives it its name, and releases it. */
bool output_commit(output *file, failure *why);
/* Removes what was written. Harmless after a commit or a failure, and on {0}. */
void output_discard(output *file);

/* Writes a whole file and waits for it to reach the disk. */
bool output_write_text(const char *path, const char *text, failure *why);
/* Creates the directories above `path` that are missing, for their owner alone. */
bool output_make_directories(const char *path, failure *why);

/* Flushes standard output, and reports any error in writing it. */
bool output_flush_stdout(failure *why);

#endif
