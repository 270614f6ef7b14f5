/* An array of numbers, with the names and places that it had in its file. */
#ifndef IBPUOT_IO_NDARRAY_H
#define IBPUOT_IO_NDARRAY_H

#include <ibpuot.h>

#include "io/names.h"
#include "io/text_format.h"
#include "runtime/element.h"

enum { NDARRAY_MAX_DIMENSIONS = 3 };
enum { AXIS_ROWS, AXIS_COLUMNS };

typedef struct ndarray {
    int dimensions;                        /* text always has 2 */
    int64_t shape[NDARRAY_MAX_DIMENSIONS]; /* 1 past `dimensions` */
    ibpuot_type type;
    const void *data; /* packed, in C order; not NULL even if there are no entries */
    /* NULL, but for a sparse cost: `data` then has the stored entries alone, in compressed rows by
     * rising column. */
    int64_t *row_starts, *entry_columns;

    name_list names[2]; /* along each axis: one for each row or column, or none */
    /* What a table says of each row besides. Each is NULL or empty where it does not. */
    double *weights;        /* from the format's weight_column */
    name_list groups;       /* from its group_column */
    name_list clusters;     /* from its cluster_column */
    name_list pair_ends[2]; /* a long-form cost's sources and targets, until it is settled */

    bool is_text;
    text_layout layout; /* if is_text */

    void *allocation, *mapping; /* what holds the data */
    size_t mapping_bytes;
    bool is_borrowed;
} ndarray;

/* Gives an array that has its shape and type the memory for its data. */
bool ndarray_allocate(ndarray *array, failure *why);
/* Also takes an array of all zeros. */
void ndarray_release(ndarray *array);

/* Copies these `count` rows or columns of a dense matrix, in this order, with their type, names,
 * places, weights and clusters. Release `part` whether this succeeds or not. */
bool ndarray_take(const ndarray *whole, int axis, const int64_t *indices, int64_t count,
                  ndarray *part, failure *why);

/* A copy that uses the array's data and does not own it. */
static inline ndarray ndarray_borrow(const ndarray *array) {
    ndarray view = *array;
    view.is_borrowed = true;
    return view;
}

static inline int64_t ndarray_count(const ndarray *array) {
    return array->shape[0] * array->shape[1] * array->shape[2];
}

/* The entries that `data` has. */
static inline int64_t ndarray_stored(const ndarray *array) {
    return array->row_starts ? array->row_starts[array->shape[0]] : ndarray_count(array);
}

/* Makes a matrix, dense or sparse, the problem's cost. */
void ndarray_use_as_cost(const ndarray *matrix, ibpuot_problem *problem);

/* Whether the number of rows, or of columns, is settled. */
static inline bool ndarray_is_sure(const ndarray *array, int axis) {
    doubt level = axis == AXIS_ROWS ? array->layout.first_row : array->layout.first_column;
    return level == DOUBT_NONE && (!array->layout.is_long_form || array->row_starts);
}

/* The rows or columns, or 0 while that is not settled. */
static inline int64_t ndarray_sure_size(const ndarray *array, int axis) {
    return ndarray_is_sure(array, axis) ? array->shape[axis] : 0;
}

/* The names along an axis, or NULL. */
static inline const name_list *ndarray_names(const ndarray *array, int axis) {
    return array->names[axis].count > 0 ? &array->names[axis] : NULL;
}

/* The axis that a single row or column lies along. */
static inline int ndarray_vector_axis(const ndarray *vector) {
    return vector->shape[1] > 1 ? AXIS_COLUMNS : AXIS_ROWS;
}

/* The machine's memory, or the control group's limit if that is less. */
uint64_t machine_bytes(void);

#endif
