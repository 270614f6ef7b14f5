/* Doubles to text and back. The command never calls setlocale, so neither depends on the locale. */
#ifndef IBPUOT_IO_NUMBER_H
#define IBPUOT_IO_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { NUMBER_CAPACITY = 32 };

/* These write at most NUMBER_CAPACITY bytes, the last a NUL, and return the length. A double gets
 * few digits, but enough to read back the same, or is "inf", "-inf" or "nan". */
size_t number_format(char *text, double value);
size_t number_format_integer(char *text, int64_t value);

/* Reads a number as C spells it, with nothing after it. One too large for a double is refused. */
bool number_parse(const char *text, double *value);

#endif
