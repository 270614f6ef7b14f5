/* A file that appears whole or not at all. It is written under a temporary name and then renamed.
 * A device, a pipe, a descriptor such as /dev/fd/3, or "-" for standard output is written directly.
 */
#ifndef IBPUOT_IO_OUTPUT_H
#define IBPUOT_IO_OUTPUT_H

#include <stdio.h>
#include <sys/types.h>

#include "io/failure.h"

typedef struct output {
    FILE *stream;
    int descriptor; /* the stream's */
    /* Descriptors that mark the temporary file and the backup as in use. */
    int locks[2], lock_count;
    const char *path;         /* the caller's */
    char *target, *temporary; /* NULL when writing directly */
    char *backup;             /* the file that was replaced, while a commit may yet be undone */
} output;

/* The descriptor of this process that `path` stands for, through any links, or -1. */
int output_named_descriptor(const char *path);
bool output_is_stdout(const char *path);
/* Whether writing `path` would create or replace a file. */
bool output_is_file(const char *path);
/* A copy of a descriptor that the process was given for writing, or -1 with errno set. */
int output_copy_descriptor(int descriptor);

/* Finds out whether `path` can be written, and changes nothing. */
bool output_check(const char *path, failure *why);

/* Removes the temporary files that killed runs left in the directory of this output. */
void output_clear_leftovers(const char *path);

/* `file` must not move while it is open. */
bool output_open(output *file, const char *path, failure *why);
/* Ends the writing, and reports any error in it. */
bool output_close(output *file, failure *why);
/* Closes the files that are still open, gives all their names or none, and releases them. Some may
 * be {0}. */
bool output_commit(output *files, int count, failure *why);
/* Removes what was written. Harmless after a commit or a failure, and on {0}. */
void output_discard(output *file);

/* Writes a whole file and waits for it to reach the disk. */
bool output_write_text(const char *path, const char *text, failure *why);
/* Creates the directories above `path` that are missing. */
bool output_make_directories(const char *path, mode_t mode, failure *why);

/* Flushes standard output, and reports any error in writing it. */
bool output_flush_stdout(failure *why);

#endif
