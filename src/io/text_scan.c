#include "io/text_scan.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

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

/* The delimiters that a label is unlikely to hold without quotes. */
static bool is_firm_delimiter(char c) { return c == ',' || c == ';' || c == '\t' || c == '|'; }

static size_t mark_length(const char *text) {
    if (starts_with_spreadsheet_error(text))
        return 0;
    if (strncmp(text, "//", 2) == 0 || strncmp(text, "```", 3) == 0)
        return strspn(text, "/`");
    return strspn(text, "#%!");
}

static bool is_comment(const char *text, comment_rule rule) {
    size_t mark = mark_length(text);
    return mark > 0 && (rule == COMMENTS_ANY ||
                        (rule == COMMENTS_SPACED && isspace((unsigned char)text[mark])));
}

text_line comment_text(const text_line *comment) {
    text_line rest = *comment;
    rest.start += strspn(rest.start, " \t");
    rest.start += mark_length(rest.start);
    return rest;
}

/* Whether a row starts with a label that has a # in it, as "lot # 4,0.5" does. */
static bool is_in_first_label(const char *start, const char *mark, const char *end) {
    const char *stop = start + strcspn(start, ",;\t|\n");
    return isalpha((unsigned char)*start) && mark < stop && stop < end &&
           isdigit((unsigned char)end[-1]);
}

/* A # after a blank starts a comment, but not in quotes or in a label such as "cell #1". */
static const char *end_of_content(const char *start, const char *end) {
    const char *first = memchr(start, '#', (size_t)(end - start));
    if (!first)
        return end;
    bool in_quotes = false, in_label = is_in_first_label(start, first, end);
    char last = '\0';
    for (const char *at = start; at < end; at++) {
        in_quotes ^= *at == '"';
        in_label &= !is_firm_delimiter(*at);
        if (*at == '#' && !in_quotes && !in_label && at > start && is_blank(at[-1]) &&
            (isdigit((unsigned char)last) || is_blank(at[1])) && !starts_with_spreadsheet_error(at))
            return at;
        if (!is_blank(*at))
            last = *at;
    }
    return end;
}

static const char *end_of_line(const char *text) {
    const char *end = strchr(text, '\n');
    return end ? end : text + strlen(text);
}

static bool starts_cell(const char *line, const char *at) {
    while (at > line && at[-1] == ' ')
        at--;
    return at == line || is_firm_delimiter(at[-1]);
}

/* A quote that opens a cell may close on a later line, but only at the end of a cell: a stray one
 * must not swallow rows. */
static const char *end_of_quoted_lines(const char *start, const char *end) {
    for (const char *at = start; (at = memchr(at, '"', (size_t)(end - at))); at++) {
        if (!starts_cell(start, at))
            continue;
        const char *closing = strchr(at + 1, '"');
        while (closing && closing[1] == '"')
            closing = strchr(closing + 2, '"');
        if (!closing || (closing > end && !strchr(",;\t| \n", closing[1])))
            break;
        if (closing > end)
            end = end_of_line(closing);
        at = closing;
    }
    return end;
}

void pass_lines(line_reader *lines, int64_t count) {
    for (; count > 0 && *lines->next; count--, lines->lines_read++) {
        const char *end = end_of_line(lines->next);
        lines->next = end + (*end == '\n');
    }
}

bool next_line_of_any_kind(line_reader *lines, text_line *line) {
    const char *start = lines->next;
    if (!*start)
        return false;
    const char *end = end_of_line(start), *first = start + strspn(start, " \t");
    *line = (text_line){start, end, ++lines->lines_read, LINE_CONTENT};
    if (is_comment(first, lines->comments)) {
        line->kind = LINE_COMMENT;
        lines->comment_lines++;
    } else {
        for (const char *last = end_of_quoted_lines(start, end); end < last; end++)
            lines->lines_read += *end == '\n';
    }
    lines->next = end + (*end == '\n');
    line->end = lines->comments == COMMENTS_NONE ? end : end_of_content(first, end);
    if (start + strspn(start, " \t\f,;|\"") >= line->end)
        line->kind = LINE_EMPTY;
    return true;
}

bool next_line(line_reader *lines, text_line *line) {
    while (next_line_of_any_kind(lines, line))
        if (line->kind == LINE_CONTENT)
            return true;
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

static bool ends_cell(const cell_reader *cells, const char *at) {
    const char *after = cells->delimiter == ' ' ? at : skip_padding(cells, at);
    return after == cells->end || is_delimiter(cells, *after);
}

/* The quote that closes the cell which opens with one at `start`, or NULL. */
static const char *closing_quote(const cell_reader *cells, const char *start) {
    for (const char *at = start + 1; at < cells->end; at++) {
        if (*at != *start)
            continue;
        if (at + 1 < cells->end && at[1] == *start) /* a doubled quote stands for one */
            at++;
        else if (ends_cell(cells, at + 1))
            return at;
        else if (at[-1] != '\\') /* R's way to escape a quote */
            return NULL;
    }
    return NULL;
}

enum { CURLY_BYTES = 3 };

static bool is_curly_quote(const char *at) {
    return at[0] == '\xe2' && at[1] == '\x80' && (at[2] == '\x9c' || at[2] == '\x9d');
}

/* Word processors curl quotes. Those count only as a pair around a whole cell. */
static const char *closing_curly_quote(const cell_reader *cells, const char *start) {
    for (const char *at = start + CURLY_BYTES; at < cells->end; at++)
        if (is_curly_quote(at))
            return ends_cell(cells, at + CURLY_BYTES) ? at : NULL;
    return NULL;
}

static const char *find_delimiter(const cell_reader *cells, const char *at) {
    if (cells->delimiter != ' ') {
        const char *found = memchr(at, cells->delimiter, (size_t)(cells->end - at));
        return found ? found : cells->end;
    }
    const char *found = at + strcspn(at, " \t\n");
    return found < cells->end && *found != '\n' ? found : cells->end;
}

bool next_cell(cell_reader *cells, text_cell *cell) {
    if (!cells->next)
        return false;
    const char *start = skip_padding(cells, cells->next), *quote = NULL;
    if (start == cells->end && cells->delimiter == ' ')
        return false;
    bool is_curly = is_curly_quote(start);
    if (is_curly || *start == '"' || *start == '\'')
        quote = is_curly ? closing_curly_quote(cells, start) : closing_quote(cells, start);
    const char *stop = find_delimiter(cells, quote ? quote : start);
    cells->next = stop < cells->end ? stop + 1 : NULL;
    cell->quote = '\0';
    if (quote) {
        cell->quote = *start == '\'' ? '\'' : '"';
        start += is_curly ? CURLY_BYTES : 1;
        stop = quote;
        while (start < stop && is_blank(*start))
            start++;
    }
    while (stop > start && is_blank(stop[-1]))
        stop--;
    cell->start = start;
    cell->length = (size_t)(stop - start);
    return true;
}

int64_t pass_plain_cells(cell_reader *cells) {
    const char *start = cells->next, *last = cells->end;
    size_t length = start ? (size_t)(last - start) : 0;
    if (length == 0 || memchr(start, '"', length) || memchr(start, '\'', length) ||
        memchr(start, '\xe2', length))
        return 0;
    while (last > start && (is_blank(last[-1]) || is_delimiter(cells, last[-1])))
        last--;
    while (last > start && !is_delimiter(cells, last[-1]))
        last--;
    cells->next = last;
    /* Without branches, these loops use vector instructions. */
    char delimiter = cells->delimiter;
    uint32_t count = 0; /* text is at most 2^32 bytes */
    if (delimiter == ' ')
        for (const char *at = start; at + 1 < last; at++)
            count += (at[0] != ' ') & (at[0] != '\t') & ((at[1] == ' ') | (at[1] == '\t'));
    else
        for (const char *at = start; at < last; at++)
            count += *at == delimiter;
    return count;
}

text_cell cell_at(const text_line *line, char delimiter, int64_t column) {
    cell_reader cells = cells_of(line, delimiter);
    text_cell cell;
    while (next_cell(&cells, &cell))
        if (column-- == 0)
            return cell;
    return (text_cell){.start = ""};
}

void buffer_add_cell(buffer *text, text_cell cell) {
    const char *from = cell.start, *end = from + cell.length;
    for (const char *at = from; cell.quote && at + 1 < end; at++)
        if (at[1] == cell.quote && (*at == cell.quote || *at == '\\')) {
            buffer_add_bytes(text, from, (size_t)(at - from));
            from = ++at;
        }
    buffer_add_bytes(text, from, (size_t)(end - from));
}

text_cell cell_of_string(const char *string) {
    return (text_cell){.start = string, .length = strlen(string)};
}

/* A quick look, before a comparison in either case. */
static bool may_start_alike(text_cell cell, const char *word) {
    return cell.length > 0 && (*cell.start | ' ') == (*word | ' ');
}

bool cell_is_one_of(text_cell cell, const char *const *words) {
    for (; *words; words++)
        if (may_start_alike(cell, *words) && strlen(*words) == cell.length &&
            strncasecmp(cell.start, *words, cell.length) == 0)
            return true;
    return false;
}

bool cell_starts_with(text_cell cell, const char *prefix) {
    return may_start_alike(cell, prefix) && cell.length >= strlen(prefix) &&
           strncasecmp(cell.start, prefix, strlen(prefix)) == 0;
}
