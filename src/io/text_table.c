#include "io/text_table.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

row_census text_census(const text_line *line, char delimiter) {
    row_census census = {0};
    cell_reader cells = cells_of(line, delimiter);
    text_cell cell;
    for (int64_t column = 0; next_cell(&cells, &cell); column++) {
        cell_kind kind = cell_kind_of(cell);
        census.counts[kind]++;
        if (kind == CELL_EMPTY)
            continue;
        if (census.width == 0) {
            census.first = column;
            census.first_kind = kind;
        }
        census.width = column + 1;
    }
    return census;
}

advice text_advice(const text_format *format, const char *flag, const char *value) {
    advice words;
    snprintf(words.text, sizeof words.text, "--%s %s%s%s", flag, format->flag ? format->flag : "",
             format->flag ? "=" : "", value);
    return words;
}

void text_warn(text_layout *layout, const char *format, ...) {
    char addition[sizeof layout->warning / 2];
    va_list values;
    va_start(values, format);
    vsnprintf(addition, sizeof addition, format, values);
    va_end(values);
    size_t used = strlen(layout->warning);
    snprintf(layout->warning + used, sizeof layout->warning - used, "%s%s", used > 0 ? "; " : "",
             addition);
}
