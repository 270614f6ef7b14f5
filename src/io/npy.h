/* NumPy's .npy format, versions 1 to 3: either byte order, C or Fortran order, floats of 2 to 8
 * bytes, integers and booleans. */
#ifndef IBPUOT_IO_NPY_H
#define IBPUOT_IO_NPY_H

#include <stdio.h>

#include "io/ndarray.h"

typedef struct npy_header {
    int dimensions;
    int64_t shape[NDARRAY_MAX_DIMENSIONS]; /* 1 past `dimensions` */
    char kind;                             /* NumPy's letter: f, i, u or b */
    size_t item_bytes;
    bool is_swapped, is_fortran;
    size_t data_offset;
    ibpuot_type type; /* what the items are read as */
} npy_header;

bool npy_has_magic(const void *bytes, size_t count);

/* Reads a whole file that is in memory. If no conversion is needed, array->data points into
 * `bytes` and array->allocation is NULL. */
bool npy_parse(const void *bytes, size_t count, ndarray *array, failure *why);

/* A regular .npy file, open to be read a part at a time. */
typedef struct npy_file {
    int descriptor;
    const char *path; /* the caller's */
    npy_header header;
} npy_file;

/* Whether `path` is a regular file that starts as a .npy file does. */
bool npy_is_file(const char *path);
/* Also checks the file's length. */
bool npy_open(const char *path, npy_file *file, failure *why);
void npy_close(npy_file *file);
/* Reads array[first : first + count] into `to`, packed in C order, as header.type. Several threads
 * may call it at once. In Fortran order it takes one read for each entry of a slice. */
bool npy_read_slices(const npy_file *file, int64_t first, int64_t count, void *to, failure *why);

/* Starts a file of native doubles in C order; `columns` may be NPY_VECTOR. */
enum { NPY_VECTOR = -1 };
void npy_write_header(FILE *stream, int64_t rows, int64_t columns);

#endif
