#ifndef IBPUOT_CLI_RESULT_JSON_H
#define IBPUOT_CLI_RESULT_JSON_H

#include <ibpuot.h>

#include "io/buffer.h"

/* Adds `"status":"converged",...` without braces, so that the caller can add keys of its own. */
void result_add_json(buffer *text, const ibpuot_result *result);

/* Whether the solve reached its goal, as exit code 0 says. */
static inline bool result_is_converged(const ibpuot_result *result) {
    return result->status == IBPUOT_CONVERGED || result->status == IBPUOT_CONVERGED_ENTROPIC;
}

/* The name of a value of an option that has named values. */
static inline const char *option_value_name(ibpuot_option key, unsigned value) {
    return ibpuot_option_describe((int)key)->value_names[value];
}

#endif
