/* The file of --out, for the subcommands that have one. */
#ifndef IBPUOT_CLI_TABLE_FILE_H
#define IBPUOT_CLI_TABLE_FILE_H

#include "cli/request.h"
#include "io/write.h"

/* Refuses a path that is one of the request's inputs, or `other_input`, which may be NULL. */
bool out_spares_inputs(const request *wanted, const char *path, const char *other_input,
                       failure *why);

/* That too, and whether a table of numbers can be written there. */
bool table_file_check(const request *wanted, const char *path, const char *other_input,
                      failure *why);

/* Whether a table is there already, which one that was interrupted must not replace. */
bool table_file_exists(const char *path);

/* `names` are written if the request asks for names. */
bool table_file_write(const request *wanted, const char *path, const double *values, int64_t rows,
                      int64_t columns, table_names names, failure *why);

#endif
