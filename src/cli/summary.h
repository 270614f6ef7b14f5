/* What `ibpuot solve` tells people. */
#ifndef IBPUOT_CLI_SUMMARY_H
#define IBPUOT_CLI_SUMMARY_H

#include "cli/cloud_doubts.h"
#include "cli/inputs.h"

/* The shapes that were read, what was skipped, the answer, and the files written. */
void summary_print(FILE *stream, const request *wanted, const inputs *loaded,
                   const ibpuot_result *result);

/* Warns, on standard error, of guesses about the inputs that may be wrong. */
void summary_warn_of_guess(const char *path, const ndarray *array);
/* Warns where names changed the order of an input, or might have. A recent warning is not
 * repeated, so the problems of a batch may each ask. */
void summary_warn_of_pairing(const pairing *result);
/* Likewise of what the tables of points show only side by side. */
void summary_warn_of_clouds(const request *wanted, cloud_list x, cloud_list y);
/* The last two, for all inputs. */
void summary_warn_of_pairings(const request *wanted, const inputs *loaded);
/* All three. */
void summary_warn_of_guesses(const request *wanted, const inputs *loaded);
/* Hints, on standard error, at the flags that set the units, if very little of the mass moved.
 * summary_print has the same hint. */
void summary_warn_of_units(const ibpuot_problem *problem, const ibpuot_result *result);
/* Warns that the solve stopped short. */
void summary_warn_of_status(const ibpuot_result *result);
/* Names each file that outputs_write left as it was. */
void summary_warn_of_withheld(const request *wanted, const ibpuot_result *result);

#endif
