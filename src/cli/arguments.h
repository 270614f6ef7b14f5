/* A subcommand's words: --name VALUE, --name=VALUE, switches, and plain words. */
#ifndef IBPUOT_CLI_ARGUMENTS_H
#define IBPUOT_CLI_ARGUMENTS_H

#include "io/failure.h"

/* `name` has no dashes, and is NULL for a plain word. `value` is NULL for a switch, and for a flag
 * that lacks its value. */
typedef bool argument_handler(void *user, const char *name, const char *value, failure *why);

/* argv[0] is the subcommand. `switches`, which ends with NULL, names the flags without a value;
 * a subcommand that fills a request lists "grid" and "names". */
bool arguments_parse(int argc, char **argv, const char *const *switches, argument_handler *handle,
                     void *user, failure *why);

/* Whether --help or -h is among them. */
bool arguments_want_help(int argc, char **argv);

#endif
