/* What `ibpuot solve` tells people. */
#ifndef IBPUOT_CLI_SUMMARY_H
#define IBPUOT_CLI_SUMMARY_H

#include "cli/inputs.h"

/* The shapes that were read, what was skipped, the answer, and the files written. */
void summary_print(FILE *stream, const request *wanted, const inputs *loaded,
                   const ibpuot_result *result);

/* Warns, on standard error, of guesses about the inputs that may be wrong. */
void summary_warn_of_guess(const char *path, const ndarray *array);
/* Warns if the two clouds name the same columns in different orders. */
void summary_warn_of_order(const request *wanted, const ndarray *x, const ndarray *y);
/* Both, for all inputs. */
void summary_warn_of_guesses(const request *wanted, const inputs *loaded);
/* Warns that the solve stopped short. */
void summary_warn_of_status(const ibpuot_result *result);

#endif
