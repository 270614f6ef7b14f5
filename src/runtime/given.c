#include "runtime/given.h"

#include <string.h>

#include "runtime/error.h"

ibpuot_code given_copy(void *copy, const void *given, given_kind kind, ibpuot_error *error) {
    const size_t size = *(const size_t *)given;
    if (size < kind.first_size || size > MAX_STRUCT_SIZE)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the %s's size field must be sizeof(ibpuot_%s)",
                    kind.name, kind.name);
    for (size_t k = kind.size; k < size; k++)
        if (((const char *)given)[k] != 0)
            return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                        "the %s uses fields of a later release than this library's", kind.name);
    memset(copy, 0, kind.size);
    memcpy(copy, given, size < kind.size ? size : kind.size);
    return IBPUOT_OK;
}
