#include "cli/batch/manifest.h"

#include <string.h>

#include "cli/batch/json_line.h"

/* Far below the longest line, so that a result can always be read back. */
enum { MAX_ID_BYTES = 4096 };

static bool add_scalar(buffer *text, const json_t *value) {
    if (json_is_string(value))
        buffer_add(text, json_string_value(value));
    else if (json_long_integer(value))
        buffer_add(text, json_long_integer(value));
    else if (json_is_integer(value))
        buffer_add_integer(text, json_integer_value(value));
    else if (json_is_real(value))
        buffer_add_json_number(text, json_real_value(value));
    else if (json_is_boolean(value))
        buffer_add(text, json_is_true(value) ? "true" : "false");
    else
        return false;
    return true;
}

static bool add_value(buffer *text, const json_t *value) {
    if (!json_is_array(value))
        return add_scalar(text, value);
    for (size_t k = 0; k < json_array_size(value); k++) {
        buffer_add(text, k > 0 ? "," : "");
        if (!add_scalar(text, json_array_get(value, k)))
            return false;
    }
    return json_array_size(value) > 0;
}

static bool take_id(manifest_parser *parser, const json_t *id, failure *why) {
    if (!id || json_is_null(id))
        return true;
    if (!json_is_string(id) && !json_is_number(id) && !json_long_integer(id))
        return BAD_INPUT(why, "the id must be a string or a number");
    add_scalar(&parser->id_text, id);
    if (parser->id_text.length > MAX_ID_BYTES)
        return BAD_INPUT(why, "the id is longer than %d bytes", MAX_ID_BYTES);
    if (json_is_string(id))
        buffer_add_json_string(&parser->id, json_string_value(id));
    else
        add_scalar(&parser->id, id);
    return !(parser->id.failed || parser->id_text.failed) || NO_MEMORY(why);
}

bool manifest_parse(manifest_parser *parser, const char *text, size_t length,
                    argument_handler *handle, void *user, failure *why) {
    buffer_clear(&parser->id);
    buffer_clear(&parser->id_text);
    json_t *object = json_line_parse(&parser->room, text, length, why);
    if (!object || !take_id(parser, json_object_get(object, "id"), why))
        return false;
    const char *key;
    json_t *value;
    json_object_foreach(object, key, value) {
        if (strcmp(key, "id") == 0 || json_is_null(value))
            continue;
        buffer_clear(&parser->value);
        if (!add_value(&parser->value, value))
            return BAD_INPUT(why, "\"%s\" must be a string, a number, a boolean or a list of them",
                             key);
        if (parser->value.failed)
            return NO_MEMORY(why);
        if (!handle(user, key, parser->value.data, why))
            return false;
    }
    return true;
}

void manifest_release(manifest_parser *parser) {
    buffer_release(&parser->room);
    buffer_release(&parser->value);
    buffer_release(&parser->id);
    buffer_release(&parser->id_text);
}
