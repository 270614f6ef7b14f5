#include "runtime/error.h"

#include <stdarg.h>
#include <stdio.h>

void error_describe(ibpuot_error *error, ibpuot_code code, ibpuot_input input, int64_t row,
                    int64_t column, const char *format, ...) {
    if (!error)
        return;
    *error = (ibpuot_error){.code = code, .input = input, .row = row, .column = column};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}
