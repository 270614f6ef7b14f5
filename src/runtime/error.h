/* Fills an ibpuot_error, which may be NULL, and returns its code. */
#ifndef IBPUOT_RUNTIME_ERROR_H
#define IBPUOT_RUNTIME_ERROR_H

#include "ibpuot.h"

__attribute__((format(printf, 6, 7))) void error_describe(ibpuot_error *error, ibpuot_code code,
                                                          ibpuot_input input, int64_t row,
                                                          int64_t column, const char *format, ...);

/* Macros, so that static analysis sees which code a failure returns. */
#define FAIL_AT(error, code, input, row, column, ...)                                              \
    (error_describe(error, code, input, row, column, __VA_ARGS__), (code))
#define FAIL(error, code, ...) FAIL_AT(error, code, IBPUOT_INPUT_NONE, -1, -1, __VA_ARGS__)

#endif
