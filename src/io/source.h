/* The bytes of an input: a file, a pipe or standard input, unpacked if it is gzipped. */
#ifndef IBPUOT_IO_SOURCE_H
#define IBPUOT_IO_SOURCE_H

#include "io/buffer.h"

/* The limit on all that is read and not mapped: text, pipes, and what gzip unpacks to. */
enum { SOURCE_MAX_GIB = 4 };

/* Reads to the end. Release the bytes whether these succeed or not. */
bool source_read(const char *path, buffer *bytes, failure *why);
/* Replaces gzipped bytes by what they hold, and leaves others as they are. */
bool source_unpack(buffer *bytes, failure *why);

#endif
