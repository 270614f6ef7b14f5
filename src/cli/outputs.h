/* The files that a request asks for. */
#ifndef IBPUOT_CLI_OUTPUTS_H
#define IBPUOT_CLI_OUTPUTS_H

#include "cli/history.h"
#include "cli/request.h"

/* Call this before solving, so that a long solve is not lost to a bad name. */
bool outputs_check(const request *wanted, failure *why);

/* Whether writing `path` would replace `other`, which may be NULL. */
bool is_same_file(const char *path, const char *other);

/* Whether the solve should be run with history_record as its progress callback. */
bool outputs_need_history(const request *wanted);

/* Writes all of them or none. With a NULL history, a trace has the last step alone. */
bool outputs_write(const request *wanted, const ibpuot_problem *problem,
                   const ibpuot_result *result, history *past, failure *why);

#endif
