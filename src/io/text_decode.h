#ifndef IBPUOT_IO_TEXT_DECODE_H
#define IBPUOT_IO_TEXT_DECODE_H

#include "io/buffer.h"

/* Turns a file's bytes into text without NULs, whose lines end in \n and whose delimiters are
 * ASCII. With an empty `encoding`, UTF-16 and UTF-32 are recognised; any other is taken to extend
 * ASCII, which is all that numbers need. */
bool text_decode(buffer *text, const char *encoding, failure *why);

#endif
