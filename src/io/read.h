/* Reads an array from a file: .npy, delimited text, Matrix Market or PNG, plain or gzipped. */
#ifndef IBPUOT_IO_READ_H
#define IBPUOT_IO_READ_H

#include "io/ndarray.h"

/* The path "-" is standard input, and a NULL format guesses everything. A .npy file of native
 * floats or doubles in C order is mapped, with its pages loaded. Messages name the file. On
 * failure there is nothing to release. */
bool ndarray_read(const char *path, const text_format *format, ndarray *array, failure *why);
/* The same, but leaves a text file's doubts for text_settle, which can use other files' shapes. */
bool ndarray_read_unsettled(const char *path, const text_format *format, ndarray *array,
                            failure *why);
/* The same for a file's bytes, which this changes and may take over. Release the array whether it
 * succeeds or not. */
bool ndarray_parse(buffer *bytes, const text_format *format, ndarray *array, failure *why);

#endif
