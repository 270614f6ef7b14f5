#include "io/failure.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

const char *input_name(const char *path) {
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

static void append_cause(failure *why, const char *cause) {
    size_t used = strlen(why->message);
    snprintf(why->message + used, sizeof why->message - used, ": %.1500s", cause);
}

void failure_set(failure *why, failure_kind kind, const char *format, ...) {
    why->kind = kind;
    why->system_code = 0;
    va_list values;
    va_start(values, format);
    vsnprintf(why->message, sizeof why->message, format, values);
    va_end(values);
}

void failure_prefix(failure *why, const char *format, ...) {
    failure cause = *why;
    va_list values;
    va_start(values, format);
    vsnprintf(why->message, sizeof why->message / 2, format, values);
    va_end(values);
    append_cause(why, cause.message);
}

void failure_set_errno(failure *why, failure_kind kind, int code, const char *format, ...) {
    why->kind = code == ENOMEM ? FAILURE_RESOURCE : kind;
    why->system_code = code;
    va_list values;
    va_start(values, format);
    vsnprintf(why->message, sizeof why->message / 2, format, values);
    va_end(values);
    char cause[128];
    append_cause(why, strerror_r(code, cause, sizeof cause) == 0 ? cause : "unknown error");
}
