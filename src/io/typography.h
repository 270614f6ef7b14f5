/* The characters that word processors and East Asian keyboards put for ASCII ones. They are
 * replaced only where they serve as a table's punctuation or in its numbers, so that names stay as
 * they were written. The text must end with a NUL somewhere. */
#ifndef IBPUOT_IO_TYPOGRAPHY_H
#define IBPUOT_IO_TYPOGRAPHY_H

#include <stddef.h>

/* Copies a line with plain delimiters, padding and line ends, and without invisible marks. Returns
 * the new length, which is no greater. `to` may overlap the line if it does not start after it. */
size_t typography_plain_line(const char *line, size_t length, char *to);

/* Copies a cell as the ASCII of a number. Returns the new length, which is no greater, or 0 if the
 * cell has nothing to replace or cannot be a number. */
size_t typography_plain_number(const char *cell, size_t length, char *to);

#endif
