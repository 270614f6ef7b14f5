#ifndef IBPUOT_CLI_HELP_H
#define IBPUOT_CLI_HELP_H

#include <stdbool.h>
#include <stdio.h>

/* One entry of a list of flags, wrapped. `value` is NULL for a switch. */
void help_print_flag(FILE *stream, const char *name, const char *value, const char *help);

/* Whether `typed` is likely a slip for `name`: its start, or one edit away. */
bool help_is_near(const char *typed, const char *name);

#endif
