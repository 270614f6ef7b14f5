/* The flags that override the text reader's guesses. */
#ifndef IBPUOT_CLI_TEXT_FLAGS_H
#define IBPUOT_CLI_TEXT_FLAGS_H

#include "cli/request.h"

typedef enum text_flag {
    TEXT_FLAG_DELIMITER,
    TEXT_FLAG_DECIMAL,
    TEXT_FLAG_HEADER,
    TEXT_FLAG_LABELS,
    TEXT_FLAG_COMMENTS,
    TEXT_FLAG_LONG_FORM,
    TEXT_FLAG_SKIP_LINES,
    TEXT_FLAG_ENCODING
} text_flag;

/* `field` is a text_flag. `value` is for all inputs, or is a list such as "x=yes,a=no". */
bool text_flag_set(request *wanted, int field, const char *value, failure *why);

#endif
