/* How the command's code reports trouble: a function returns false and fills a `failure`. Only the
 * subcommands print. */
#ifndef IBPUOT_IO_FAILURE_H
#define IBPUOT_IO_FAILURE_H

#include <errno.h>
#include <stdbool.h>

/* The values are the command's exit codes. */
typedef enum failure_kind {
    FAILURE_INPUT = 2,   /* bad usage or input */
    FAILURE_RESOURCE = 3 /* out of memory, or an output cannot be written */
} failure_kind;

typedef struct failure {
    failure_kind kind;
    int system_code; /* the errno value behind it, or 0 */
    char message[2048];
} failure;

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

void failure_set(failure *why, failure_kind kind, const char *format, ...) PRINTF_LIKE(3);
/* Puts the formatted text, such as a file's name, and ": " before the message. */
void failure_prefix(failure *why, const char *format, ...) PRINTF_LIKE(2);
/* The formatted text, ": " and the meaning of an errno value. */
void failure_set_errno(failure *why, failure_kind kind, int code, const char *format, ...)
    PRINTF_LIKE(4);

/* What messages call a path. */
const char *input_name(const char *path);

/* These are false, for use as `return BAD_INPUT(why, ...)`. */
#define BAD_INPUT(why, ...) (failure_set(why, FAILURE_INPUT, __VA_ARGS__), false)
#define NO_MEMORY(why)                                                                             \
    (failure_set(why, FAILURE_RESOURCE, "out of memory"), (why)->system_code = ENOMEM, false)
#define CANNOT_READ(why, code) (failure_set_errno(why, FAILURE_INPUT, code, "cannot read"), false)
#define CANNOT_WRITE(why, code, path)                                                              \
    (failure_set_errno(why, FAILURE_RESOURCE, code, "cannot write %s", path), false)
#define FAILED_IN(why, ...) (failure_prefix(why, __VA_ARGS__), false)

#endif
