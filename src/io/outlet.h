/* Writing to what may keep the writer waiting for ever, as a pipe does that no one reads. Once the
 * process has been told to stop, a wait of a second fails with ECANCELED. Failures set errno. */
#ifndef IBPUOT_IO_OUTLET_H
#define IBPUOT_IO_OUTLET_H

#include <stdbool.h>
#include <stdio.h>

/* Call it before other threads start. Without it, waits never end. */
void outlet_stop_when(bool (*is_told_to_stop)(void));

/* Opens a named pipe once it has a reader. Returns its descriptor, or -1. */
int outlet_open_pipe(const char *path);
/* Returns the bytes written, which are fewer than `count` after a failure. */
size_t outlet_write(int descriptor, const char *bytes, size_t count);
/* A stream that writes so, or NULL. It closes *descriptor, which must last as long as it does. */
FILE *outlet_stream(int *descriptor);

#endif
