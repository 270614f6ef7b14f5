/* One line of JSON, parsed by jansson in memory that is set aside first: jansson does not notice
 * every allocation that fails. */
#ifndef IBPUOT_CLI_BATCH_JSON_LINE_H
#define IBPUOT_CLI_BATCH_JSON_LINE_H

#include <jansson.h>

#include "io/buffer.h"

/* Call it before other threads start. */
void json_line_start(void);

/* The object lives in `room` until that is used again, and is not to be changed or freed. Python's
 * `Infinity` and `NaN` are read as the string "inf" and as null. */
json_t *json_line_parse(buffer *room, const char *text, size_t length, failure *why);

/* The digits of a whole number that is too long for jansson, or NULL for any other value. */
const char *json_long_integer(const json_t *value);

#endif
