#include "cli/text_flags.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/values.h"
#include "io/number.h"

/* A character, given by its name or as itself. */
static bool parse_mark(const char *value, const char *const *names, const char *marks, char *mark,
                       failure *why) {
    const char *itself = strlen(value) == 1 ? strchr(marks, value[0]) : NULL;
    int index = itself ? (int)(itself - marks) : 0;
    if (!itself && !value_parse_name(strcmp(value, "\\t") == 0 ? "tab" : value, names, &index, why))
        return false;
    *mark = marks[index];
    return true;
}

static bool parse_choice(const char *value, choice *chosen, failure *why) {
    bool is_on = false;
    if (!value_parse_switch(value, &is_on, why))
        return false;
    *chosen = is_on ? CHOICE_YES : CHOICE_NO;
    return true;
}

static bool parse_count(const char *value, int64_t *count, failure *why) {
    double number = 0;
    if (!number_parse(value, &number) || !(number >= 0 && number <= 1e9) || number != floor(number))
        return BAD_INPUT(why, "'%s' is not a count of lines", value);
    *count = (int64_t)number;
    return true;
}

static bool set_field(text_format *format, text_flag field, const char *value, failure *why) {
    static const char *const delimiters[] = {"comma", "semicolon", "tab", "bar", "space", NULL};
    static const char *const decimals[] = {"point", "comma", NULL};
    switch (field) {
    case TEXT_FLAG_DELIMITER:
        return parse_mark(value, delimiters, ",;\t| ", &format->delimiter, why);
    case TEXT_FLAG_DECIMAL:
        return parse_mark(value, decimals, ".,", &format->decimal, why);
    case TEXT_FLAG_HEADER:
        return parse_choice(value, &format->header, why);
    case TEXT_FLAG_LABELS:
        return parse_choice(value, &format->labels, why);
    case TEXT_FLAG_COMMENTS:
        return parse_choice(value, &format->comments, why);
    case TEXT_FLAG_LONG_FORM:
        return parse_choice(value, &format->long_form, why);
    case TEXT_FLAG_SKIP_LINES:
        return parse_count(value, &format->skip_lines, why);
    case TEXT_FLAG_ENCODING:
        break;
    }
    if (strlen(value) >= sizeof format->encoding)
        return BAD_INPUT(why, "'%s' is not the name of an encoding", value);
    memcpy(format->encoding, value, strlen(value) + 1);
    return true;
}

/* `pair` is INPUT=VALUE. */
static bool set_for_one(request *wanted, text_flag field, char *pair, failure *why) {
    const char *names[INPUT_COUNT] = {NULL};
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++)
        names[input - FIRST_INPUT] = wanted->formats[input].flag;
    const char *name = strsep(&pair, "=");
    int index = 0;
    if (!pair)
        return BAD_INPUT(why, "'%s' does not say which input it is for, as in x=%s", name, name);
    return value_parse_name(name, names, &index, why) &&
           set_field(&wanted->formats[FIRST_INPUT + index], field, pair, why);
}

bool text_flag_set(request *wanted, int field, const char *value, failure *why) {
    bool ok = true;
    if (!strchr(value, '=')) {
        for (int input = 0; ok && input < INPUT_COUNT; input++)
            ok = set_field(&wanted->formats[input], (text_flag)field, value, why);
        return ok;
    }
    char *copy = strdup(value), *rest = copy;
    if (!copy)
        return NO_MEMORY(why);
    /* A comma right after the = is the value itself. */
    bool is_comma = strcmp(strchr(value, '='), "=,") == 0;
    while (ok && rest)
        ok = set_for_one(wanted, (text_flag)field, strsep(&rest, is_comma ? "" : ","), why);
    free(copy);
    return ok;
}
