/* What a search found, as a profile and as a table for people. */
#ifndef IBPUOT_TUNE_REPORT_H
#define IBPUOT_TUNE_REPORT_H

#include <stdio.h>

#include "search.h"

/* `start` is the text of the valid profile that the search started from, or NULL. Its rules are
 * kept, beneath the new ones. */
void report_profile(FILE *out, const search *all, const char *start);

void report_table(FILE *out, const search *all);

#endif
