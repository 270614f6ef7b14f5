/* What `ibpuot gromov` and `ibpuot barycenter` share: their flags, the watching of their loops, and
 * their reports. */
#ifndef IBPUOT_CLI_SHAPES_SESSION_H
#define IBPUOT_CLI_SHAPES_SESSION_H

#include "cli/progress.h"
#include "cli/request.h"
#include "io/write.h"

/* A flag of the subcommand's own. */
typedef struct own_flag {
    const char *name, *value, *help; /* a switch has no value */
    const char *given;               /* NULL if it was not; "" for a switch */
} own_flag;

typedef struct session {
    const char *command;
    own_flag *flags;     /* until a NULL name */
    const char *refused; /* flags of a request that mean nothing here, each between spaces */
    request wanted;
    bool is_json, is_quiet;
    watcher watch;
} session;

/* Release the request whether this succeeds or not. */
bool session_parse(session *run, int argc, char **argv, failure *why);
void session_print_flags(const session *run);

/* Checks a file for a table, which may be NULL for standard output, against all inputs. */
bool session_check_table(const session *run, const char *path, const char *other_input,
                         failure *why);

/* Around the library's call. */
void session_start(session *run);
void session_stop(session *run);

typedef struct loop_report {
    ibpuot_status status;
    int64_t iterations;
    double objective, gap, seconds;
    const char *extra; /* the name of the last number */
    double extra_value;
} loop_report;

/* As JSON, or as a line for people on standard error. Returns the exit code. */
int session_report(const session *run, loop_report told);

#endif
