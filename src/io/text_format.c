#include "io/text_format.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void layout_warn(text_layout *layout, const char *format, ...) {
    char addition[sizeof layout->warning / 2];
    va_list values;
    va_start(values, format);
    vsnprintf(addition, sizeof addition, format, values);
    va_end(values);
    size_t used = strlen(layout->warning);
    snprintf(layout->warning + used, sizeof layout->warning - used, "%s%s", used > 0 ? "; " : "",
             addition);
}

void layout_list_skipped(text_layout *layout, const char *column) {
    static const char more[] = ", ...";
    char *list = layout->skipped_columns;
    size_t used = strlen(list), room = sizeof layout->skipped_columns - used;
    if (used >= strlen(more) && strcmp(list + used - strlen(more), more) == 0)
        return;
    if (strlen(column) + 2 + sizeof more <= room)
        snprintf(list + used, room, "%s%s", used > 0 ? ", " : "", column);
    else
        snprintf(list + used, room, "%s", more);
}

advice text_advice(const text_format *format, const char *flag, const char *value) {
    advice words;
    snprintf(words.text, sizeof words.text, "--%s %s%s%s", flag, format->flag ? format->flag : "",
             format->flag ? "=" : "", value);
    return words;
}
