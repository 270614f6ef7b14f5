/* What all subcommands share: exit codes, messages on standard error, and signals. */
#ifndef IBPUOT_CLI_COMMAND_H
#define IBPUOT_CLI_COMMAND_H

#include "io/buffer.h"

/* The other exit codes are the values of failure_kind. */
enum { EXIT_DONE = 0, EXIT_STOPPED_SHORT = 1 };

/* Each subcommand gets its own name as argv[0], and returns the exit code. */
int solve_command(int argc, char **argv);
int tune_command(int argc, char **argv);
int batch_command(int argc, char **argv);
int pairwise_command(int argc, char **argv);
int sweep_command(int argc, char **argv);
int gromov_command(int argc, char **argv);
int barycenter_command(int argc, char **argv);
int info_command(int argc, char **argv);

/* Call first in main: it makes a closed pipe, a closed standard stream or a file size limit an
 * error of the write. */
void command_start(void);
/* Call last in main: returns `code`, unless standard output could not be written. After a Ctrl-C
 * from the terminal it ends the process by SIGINT. */
int command_finish(int code);

/* Prints the message, and returns the exit code. */
int command_fail(const failure *why);
void command_warn(const char *format, ...) PRINTF_LIKE(1);
/* Warnings are added to `text` until this is called with NULL. No other thread may warn meanwhile.
 */
void command_keep_warnings(buffer *text);

/* From now on SIGINT, SIGTERM and SIGHUP only make command_interrupted true. A further one, a
 * second or more later, ends the process. */
void command_catch_interrupts(void);
bool command_interrupted(void);
/* While they are held, no such signal ends the process, which would leave temporary files. */
void command_hold_interrupts(bool holds);

#endif
