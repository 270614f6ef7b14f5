/* Delimited text, as people, spreadsheets and programs save it. docs/files.md has the rules. */
#ifndef IBPUOT_IO_TEXT_H
#define IBPUOT_IO_TEXT_H

#include "io/buffer.h"
#include "io/ndarray.h"

/* Changes `bytes`. Release the array whether this succeeds or not. */
bool text_parse(buffer *bytes, const text_format *format, ndarray *array, failure *why);

/* Decides the layout's doubts, and a long-form cost's shape, given the rows and columns that the
 * other inputs call for, or 0 where they do not tell. A vector's length is `rows`, however it lies.
 */
bool text_settle(ndarray *array, const text_format *format, int64_t rows, int64_t columns,
                 failure *why);

#endif
