#ifndef IBPUOT_CLI_EXPLAIN_H
#define IBPUOT_CLI_EXPLAIN_H

#include "cli/inputs.h"

/* Turns the library's error into a failure, and is false. With `wanted` the message names the file
 * at fault, and with `loaded` the place in it; either may be NULL. */
bool explain_error(const request *wanted, const inputs *loaded, const ibpuot_error *error,
                   failure *why);

#endif
