#include "io/text_scan.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "io/utf8.h"

static bool is_blank(char c) { return c == ' ' || c == '\t'; }

bool starts_with_spreadsheet_error(const char *text) {
    if (text[0] != '#')
        return false;
    /* Their names are translated, but all end in ! or ?, except for the forms of #N/A. */
    const char *end = text + 1;
    while (isupper((unsigned char)*end) || *end == '/' || *end == '0' ||
           (unsigned char)*end >= 0x80)
        end++;
    return (end > text + 3 && (*end == '!' || *end == '?')) ||
           (text[1] == 'N' && (end == text + 3 || (text[2] == '/' && end == text + 4)) &&
            !islower((unsigned char)*end));
}

static bool is_comment(const char *text) {
    return (text[0] == '#' && !starts_with_spreadsheet_error(text)) || text[0] == '%' ||
           text[0] == '!' || strncmp(text, "//", 2) == 0 || strncmp(text, "```", 3) == 0;
}

/* A # after a blank starts a comment, but not in quotes or in a label such as "cell #1". */
static const char *end_of_content(const char *start, const char *end) {
    if (!memchr(start, '#', (size_t)(end - start)))
        return end;
    bool in_quotes = false;
    char last = '\0';
    for (const char *at = start; at < end; at++) {
        in_quotes ^= *at == '"';
        if (*at == '#' && !in_quotes && at > start && is_blank(at[-1]) &&
            (isdigit((unsigned char)last) || is_blank(at[1])) && !starts_with_spreadsheet_error(at))
            return at;
        if (!is_blank(*at))
            last = *at;
    }
    return end;
}

static text_line take_line(line_reader *lines) {
    const char *start = lines->next, *end = start + strcspn(start, "\n");
    lines->next = end + (*end == '\n');
    return (text_line){start, end, ++lines->lines_read};
}

void pass_lines(line_reader *lines, int64_t count) {
    for (; count > 0 && *lines->next; count--)
        take_line(lines);
}

bool next_line(line_reader *lines, text_line *line) {
    while (*lines->next) {
        *line = take_line(lines);
        if (is_comment(line->start + strspn(line->start, " \t"))) {
            lines->comment_lines++;
            continue;
        }
        line->end = end_of_content(line->start, line->end);
        if (line->start + strspn(line->start, " \t\f,;|\"") < line->end)
            return true;
    }
    return false;
}

static bool is_delimiter(const cell_reader *cells, char c) {
    return c == cells->delimiter || (cells->delimiter == ' ' && c == '\t');
}

static const char *skip_padding(const cell_reader *cells, const char *at) {
    while (at < cells->end && is_blank(*at) && (cells->delimiter != '\t' || *at == ' '))
        at++;
    return at;
}

/* The quote that closes the cell which opens with one at `start`, or NULL. */
static const char *closing_quote(const cell_reader *cells, const char *start) {
    if (start == cells->end || (*start != '"' && *start != '\''))
        return NULL;
    for (const char *at = start + 1; at < cells->end; at++) {
        if (*at != *start)
            continue;
        if (at + 1 < cells->end && at[1] == *start) { /* a doubled quote stands for one */
            at++;
            continue;
        }
        const char *after = cells->delimiter == ' ' ? at + 1 : skip_padding(cells, at + 1);
        if (after == cells->end || is_delimiter(cells, *after))
            return at;
        if (at[-1] != '\\') /* R's way to escape a quote */
            return NULL;
    }
    return NULL;
}

bool next_cell(cell_reader *cells, text_cell *cell) {
    if (!cells->next)
        return false;
    const char *start = skip_padding(cells, cells->next), *quote = closing_quote(cells, start);
    if (start == cells->end && cells->delimiter == ' ')
        return false;
    const char *stop = quote ? quote + 1 : start;
    while (stop < cells->end && !is_delimiter(cells, *stop))
        stop++;
    cells->next = stop < cells->end ? stop + 1 : NULL;
    if (quote) {
        start++;
        stop = quote;
    }
    while (start < stop && is_blank(*start))
        start++;
    while (stop > start && is_blank(stop[-1]))
        stop--;
    *cell = (text_cell){start, (size_t)(stop - start), quote != NULL};
    return true;
}

text_cell cell_at(const text_line *line, char delimiter, int64_t column) {
    cell_reader cells = cells_of(line, delimiter);
    text_cell cell;
    while (next_cell(&cells, &cell))
        if (column-- == 0)
            return cell;
    return (text_cell){.start = ""};
}

bool cell_is_one_of(text_cell cell, const char *const *words) {
    for (; *words; words++)
        if (strlen(*words) == cell.length && strncasecmp(cell.start, *words, cell.length) == 0)
            return true;
    return false;
}

const char *cell_show(text_cell cell, char shown[SHOWN_CAPACITY]) {
    size_t used = 0;
    while (used < cell.length && used < SHOWN_CAPACITY - 8) {
        const char *at = cell.start + used;
        size_t length = utf8_length(at);
        bool is_control = iscntrl((unsigned char)*at) ||
                          (length == 2 && *at == '\xc2' && (unsigned char)at[1] < 0xA0);
        if (length == 0 || is_control) {
            shown[used++] = '?';
        } else {
            memcpy(shown + used, at, length);
            used += length;
        }
    }
    const char *ending = used < cell.length ? "..." : "";
    memcpy(shown + used, ending, strlen(ending) + 1);
    return shown;
}
