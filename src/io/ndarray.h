/* An array of numbers from a file: .npy or delimited text, plain or gzipped. */
#ifndef IBPUOT_IO_NDARRAY_H
#define IBPUOT_IO_NDARRAY_H

#include <ibpuot.h>

#include "io/buffer.h"
#include "io/text_format.h"

enum { NDARRAY_MAX_DIMENSIONS = 3 };

typedef struct ndarray {
    int dimensions;                        /* text always has 2 */
    int64_t shape[NDARRAY_MAX_DIMENSIONS]; /* each at least 1; 1 past `dimensions` */
    ibpuot_type type;
    const void *data; /* packed, in C order */

    bool is_text;
    text_layout layout; /* if is_text */

    void *allocation, *mapping; /* what holds the data */
    size_t mapping_bytes;
    bool is_borrowed;
} ndarray;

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

/* Gives an array that has its shape and type the memory for its data. */
bool ndarray_allocate(ndarray *array, failure *why);
/* Also takes an array of all zeros. */
void ndarray_release(ndarray *array);

/* A copy that uses the array's data and does not own it. */
static inline ndarray ndarray_borrow(const ndarray *array) {
    ndarray view = *array;
    view.is_borrowed = true;
    return view;
}

static inline int64_t ndarray_count(const ndarray *array) {
    return array->shape[0] * array->shape[1] * array->shape[2];
}

/* The rows (axis 0) or columns (axis 1), or 0 while the first of them may be names. */
static inline int64_t ndarray_sure_size(const ndarray *array, int axis) {
    doubt level = axis == 0 ? array->layout.first_row : array->layout.first_column;
    return level == DOUBT_NONE ? array->shape[axis] : 0;
}

static inline size_t type_bytes(ibpuot_type type) {
    return type == IBPUOT_F32 ? sizeof(float) : sizeof(double);
}

/* What messages call a path. */
const char *input_name(const char *path);

#endif
