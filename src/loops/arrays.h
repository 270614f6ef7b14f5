/* Reading a caller's arrays, before a solve has checked them. */
#ifndef IBPUOT_LOOPS_ARRAYS_H
#define IBPUOT_LOOPS_ARRAYS_H

#include "runtime/element.h"
#include "runtime/error.h"

static inline double entry_of(ibpuot_array matrix, int64_t columns, int64_t row, int64_t column) {
    return element_of(matrix, row * (matrix.stride > 0 ? matrix.stride : columns) + column);
}

/* Adds `factor` times a stretch of a row. Each type has a loop that the compiler can vectorise. */
static inline void add_entries(double *restrict to, double factor, ibpuot_array matrix,
                               int64_t columns, int64_t row, int64_t first, int64_t count) {
    const int64_t start = row * (matrix.stride > 0 ? matrix.stride : columns) + first;
    for (int64_t k = 0; matrix.type == IBPUOT_F64 && k < count; k++)
        to[k] += factor * ((const double *)matrix.data)[start + k];
    for (int64_t k = 0; matrix.type != IBPUOT_F64 && k < count; k++)
        to[k] += factor * ((const float *)matrix.data)[start + k];
}

static inline ibpuot_code check_table_shape(int64_t rows, int64_t columns, int has_same_items,
                                            ibpuot_error *error) {
    if (rows < 0 || columns < 0 || (rows | columns) > INT32_MAX)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "a table cannot have %lld x %lld entries",
                    (long long)rows, (long long)columns);
    if (has_same_items && rows != columns)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "a table of the same items must be square");
    return IBPUOT_OK;
}

#endif
