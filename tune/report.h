/* Settings as profiles, and as a table for people. The caller frees each text, which is NULL when
 * out of memory. `start` is the text of a valid profile, or NULL; its rules are kept, beneath the
 * new ones. */
#ifndef IBPUOT_TUNE_REPORT_H
#define IBPUOT_TUNE_REPORT_H

#include "plan.h"

char *report_profile(const plan *all, const char *start);

/* A profile that uses `tried` for every solve. */
char *report_trial(const setup *tried, const char *start);

char *report_table(const plan *all);

#endif
