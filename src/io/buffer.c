#include "io/buffer.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/number.h"
#include "io/utf8.h"

void buffer_release(buffer *text) {
    free(text->data);
    *text = (buffer){0};
}

bool buffer_reserve(buffer *text, size_t more) {
    if (text->failed)
        return false;
    if (text->data && more < text->capacity - text->length)
        return true;
    size_t capacity = text->length + more + text->length / 2 + 256;
    char *data = more < SIZE_MAX / 4 ? realloc(text->data, capacity) : NULL;
    if (!data) {
        text->failed = true;
        return false;
    }
    text->data = data;
    text->capacity = capacity;
    return true;
}

void buffer_add_bytes(buffer *text, const void *bytes, size_t count) {
    if (!buffer_reserve(text, count))
        return;
    if (count > 0)
        memcpy(text->data + text->length, bytes, count);
    text->length += count;
    text->data[text->length] = '\0';
}

void buffer_add(buffer *text, const char *string) {
    buffer_add_bytes(text, string, strlen(string));
}

void buffer_add_format(buffer *text, const char *format, ...) {
    va_list values;
    va_start(values, format);
    int length = vsnprintf(NULL, 0, format, values);
    va_end(values);
    if (length < 0 || !buffer_reserve(text, (size_t)length))
        return;
    va_start(values, format);
    vsnprintf(text->data + text->length, (size_t)length + 1, format, values);
    va_end(values);
    text->length += (size_t)length;
}

void buffer_add_integer(buffer *text, int64_t value) {
    if (buffer_reserve(text, NUMBER_CAPACITY))
        text->length += number_format_integer(text->data + text->length, value);
}

void buffer_add_json_number(buffer *text, double value) {
    if (!isfinite(value))
        buffer_add(text, "null");
    else if (buffer_reserve(text, NUMBER_CAPACITY))
        text->length += number_format(text->data + text->length, value);
}

/* The length of the character at `string` if JSON takes it as it is, and otherwise 0. */
static size_t plain_length(const char *string) {
    bool is_special = (unsigned char)*string < ' ' || *string == '"' || *string == '\\';
    return is_special ? 0 : utf8_length(string);
}

static void add_escape(buffer *text, unsigned char byte) {
    if (byte == '"' || byte == '\\')
        buffer_add_format(text, "\\%c", byte);
    else
        buffer_add_format(text, "\\u%04x", byte < ' ' ? byte : 0xFFFD);
}

void buffer_add_json_string(buffer *text, const char *string) {
    if (!string) {
        buffer_add(text, "null");
        return;
    }
    buffer_add(text, "\"");
    while (*string) {
        size_t run = 0;
        for (size_t step; (step = plain_length(string + run)) > 0;)
            run += step;
        buffer_add_bytes(text, string, run);
        string += run;
        if (*string)
            add_escape(text, (unsigned char)*string++);
    }
    buffer_add(text, "\"");
}
