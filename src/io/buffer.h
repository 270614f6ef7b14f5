/* Text that grows. Start from {0}; set `length` to 0 to use it again. When memory runs out,
 * `failed` is set and further additions do nothing, so one check at the end is enough. */
#ifndef IBPUOT_IO_BUFFER_H
#define IBPUOT_IO_BUFFER_H

#include <stddef.h>
#include <stdint.h>

#include "io/failure.h"

typedef struct buffer {
    char *data; /* ends with a NUL once anything has been added */
    size_t length, capacity;
    bool failed;
} buffer;

void buffer_release(buffer *text);
/* Empties it and forgets a failure, but keeps the memory. */
static inline void buffer_clear(buffer *text) {
    text->length = 0;
    text->failed = false;
}
/* Makes room for `more` bytes and a NUL after the present ones. */
bool buffer_reserve(buffer *text, size_t more);

void buffer_add_bytes(buffer *text, const void *bytes, size_t count);
void buffer_add(buffer *text, const char *string);
void buffer_add_format(buffer *text, const char *format, ...) PRINTF_LIKE(2);
void buffer_add_integer(buffer *text, int64_t value);

/* JSON has no infinity or NaN, so these become null. */
void buffer_add_json_number(buffer *text, double value);
/* Quoted and escaped; bytes that are not UTF-8 become U+FFFD, and NULL becomes null. */
void buffer_add_json_string(buffer *text, const char *string);

#endif
