#include "cli/batch/record.h"

#include <stdlib.h>
#include <string.h>

#include "cli/batch/json_line.h"
#include "cli/result_json.h"

enum { DIGEST_DIGITS = 16 };
static const char hex_digits[] = "0123456789abcdef", opening[] = "{\"id\":";

static void begin_line(buffer *line, const char *id, record_key key) {
    buffer_clear(line);
    buffer_add(line, opening);
    if (id)
        buffer_add(line, id);
    else
        buffer_add_integer(line, key.index);
    buffer_add(line, ",");
}

static void end_line(buffer *line, record_key key) {
    char digits[DIGEST_DIGITS];
    for (int k = DIGEST_DIGITS - 1; k >= 0; k--, key.digest >>= 4)
        digits[k] = hex_digits[key.digest & 15];
    buffer_add(line, ",\"index\":");
    buffer_add_integer(line, key.index);
    buffer_add(line, ",\"digest\":\"");
    buffer_add_bytes(line, digits, sizeof digits);
    buffer_add(line, "\"}\n");
}

verdict record_write_result(buffer *line, const char *id, record_key key,
                            const ibpuot_result *result) {
    begin_line(line, id, key);
    result_add_json(line, result);
    end_line(line, key);
    return result_is_converged(result) ? VERDICT_CONVERGED : VERDICT_STOPPED_SHORT;
}

verdict record_write_error(buffer *line, const char *id, record_key key, const failure *cause) {
    begin_line(line, id, key);
    buffer_add(line, "\"status\":\"error\",\"message\":");
    buffer_add_json_string(line, cause->message);
    end_line(line, key);
    return VERDICT_ERROR;
}

static verdict verdict_of(const char *status) {
    if (strcmp(status, ibpuot_status_name(IBPUOT_CONVERGED)) == 0 ||
        strcmp(status, ibpuot_status_name(IBPUOT_CONVERGED_ENTROPIC)) == 0)
        return VERDICT_CONVERGED;
    return strcmp(status, "error") == 0 ? VERDICT_ERROR : VERDICT_STOPPED_SHORT;
}

bool record_parse(buffer *room, const char *text, size_t length, record_key *key, verdict *outcome,
                  failure *why) {
    const json_t *object = json_line_parse(room, text, length, why);
    if (!object)
        return false;
    const json_t *index = json_object_get(object, "index");
    const char *status = json_string_value(json_object_get(object, "status"));
    const char *digest = json_string_value(json_object_get(object, "digest"));
    if (!status || !json_is_integer(index) || json_integer_value(index) < 0 || !digest ||
        strlen(digest) != DIGEST_DIGITS || strspn(digest, hex_digits) != DIGEST_DIGITS)
        return BAD_INPUT(why, "not a result of ibpuot batch, with a status, an index and a digest");
    *key = (record_key){json_integer_value(index), strtoull(digest, NULL, 16)};
    *outcome = verdict_of(status);
    return true;
}

bool record_is_start(const char *text, size_t length) {
    return memcmp(text, opening, length < strlen(opening) ? length : strlen(opening)) == 0;
}
