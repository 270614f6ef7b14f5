#include "cli/batch/json_line.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* The most that jansson asks for, which is for a line full of empty objects, with a margin. */
enum { ROOM_PER_BYTE = 192, ROOM_AT_LEAST = 4096, ALIGNMENT = _Alignof(max_align_t) };

static _Thread_local buffer *current_room;

static void *take(size_t bytes) {
    buffer *room = current_room;
    if (!room)
        return malloc(bytes);
    size_t start = (room->length + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    room->failed = room->failed || start > room->capacity || bytes > room->capacity - start;
    if (room->failed)
        return NULL;
    room->length = start + bytes;
    return room->data + start;
}

static void give_back(void *memory) {
    if (!current_room)
        free(memory);
}

void json_line_start(void) {
    json_set_alloc_funcs(take, give_back);
    json_object_seed(0);
}

static size_t skip_string(const char *text, size_t length, size_t quote) {
    size_t k = quote + 1;
    while (k < length && text[k] != '"')
        k += text[k] == '\\' ? 2 : 1;
    return k;
}

/* Whether the text is a whole number beyond the 64 bits that jansson has for one. */
static bool is_long_integer(const char *text, size_t length) {
    size_t sign = length > 0 && text[0] == '-', digits = length - sign;
    const char *largest = sign ? "9223372036854775808" : "9223372036854775807";
    for (size_t k = sign; k < length; k++)
        if (!isdigit((unsigned char)text[k]))
            return false;
    if (digits < strlen(largest) || text[sign] == '0')
        return false;
    return digits > strlen(largest) || memcmp(text + sign, largest, digits) > 0;
}

const char *json_long_integer(const json_t *value) {
    const char *digits = json_string_value(json_object_get(value, ""));
    return digits && is_long_integer(digits, strlen(digits)) ? digits : NULL;
}

static size_t number_length(const char *text, size_t length) {
    size_t count = 1;
    while (count < length && text[count] && strchr("0123456789.eE+-", text[count]))
        count++;
    return count;
}

static void add_standard_json(buffer *to, const char *text, size_t length) {
    static const char *const swaps[][2] = {{"Infinity", "\"inf\"   "}, {"NaN", "null"}};
    size_t copied = 0;
    for (size_t k = 0; k < length; k++) {
        if (text[k] == '"') {
            k = skip_string(text, length, k);
        } else if (text[k] == 'I' || text[k] == 'N') {
            const char *const *swap = swaps[text[k] == 'N'];
            size_t word = strlen(swap[0]);
            if (word > length - k || memcmp(text + k, swap[0], word) != 0)
                continue;
            buffer_add_bytes(to, text + copied, k - copied);
            buffer_add(to, swap[1]);
            copied = k + word;
            k = copied - 1;
        } else if (text[k] == '-' || isdigit((unsigned char)text[k])) {
            size_t count = number_length(text + k, length - k);
            if (is_long_integer(text + k, count)) {
                buffer_add_bytes(to, text + copied, k - copied);
                buffer_add_format(to, "{\"\":\"%.*s\"}", (int)count, text + k);
                copied = k + count;
            }
            k += count - 1;
        }
    }
    buffer_add_bytes(to, text + copied, length - copied);
}

json_t *json_line_parse(buffer *room, const char *text, size_t length, failure *why) {
    buffer_clear(room);
    if (!buffer_reserve(room, ROOM_AT_LEAST + ROOM_PER_BYTE * length)) {
        (void)NO_MEMORY(why);
        return NULL;
    }
    add_standard_json(room, text, length);
    json_error_t error;
    current_room = room;
    json_t *value =
        json_loadb(room->data, room->length, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
    current_room = NULL;
    if (json_is_object(value))
        return value;
    if (room->failed)
        (void)NO_MEMORY(why);
    else if (value)
        failure_set(why, FAILURE_INPUT, "not a JSON object");
    else
        failure_set(why, FAILURE_INPUT, "not valid JSON at column %d: %s", error.column,
                    error.text);
    return NULL;
}
