/* Decoded text, cut into lines and cells. */
#ifndef IBPUOT_IO_TEXT_SCAN_H
#define IBPUOT_IO_TEXT_SCAN_H

#include "io/names.h"

typedef enum line_kind {
    LINE_CONTENT,
    LINE_COMMENT,
    LINE_EMPTY /* nothing but blanks, delimiters and quotes */
} line_kind;

/* A line break within quotes does not end a line. */
typedef struct text_line {
    const char *start, *end; /* without a comment at its end */
    int64_t number;          /* where it starts in the file, from 1 */
    line_kind kind;
} text_line;

typedef enum comment_rule {
    COMMENTS_ANY,
    COMMENTS_SPACED, /* only where a blank follows the mark */
    COMMENTS_NONE
} comment_rule;

/* Copy it to look ahead. */
typedef struct line_reader {
    const char *next; /* the text ends with a NUL */
    comment_rule comments;
    int64_t lines_read, comment_lines;
} line_reader;

void pass_lines(line_reader *lines, int64_t count);
bool next_line_of_any_kind(line_reader *lines, text_line *line);
/* Passes over comments and empty lines. */
bool next_line(line_reader *lines, text_line *line);
/* What follows a comment's mark. */
text_line comment_text(const text_line *comment);

typedef struct text_cell {
    const char *start; /* without its quotes and the blanks around it */
    size_t length;
    char quote; /* " or ', or 0 */
} text_cell;

typedef struct cell_reader {
    const char *next, *end; /* `next` is NULL after the last cell */
    char delimiter;
} cell_reader;

/* As a delimiter, this makes a whole line one cell. */
enum { NO_DELIMITER = '\0' };

static inline cell_reader cells_of(const text_line *line, char delimiter) {
    return (cell_reader){line->start, line->end, delimiter};
}

bool next_cell(cell_reader *cells, text_cell *cell);
/* Passes over the cells before the last one that is not empty, and counts them, many times faster
 * than next_cell. It passes none if there may be quotes. */
int64_t pass_plain_cells(cell_reader *cells);
/* Counting from 0. Past the last cell, it is an empty one. */
text_cell cell_at(const text_line *line, char delimiter, int64_t column);

/* Adds what the cell says, with its escaped quotes undone. */
void buffer_add_cell(buffer *text, text_cell cell);
text_cell cell_of_string(const char *string);

/* Whether the cell is one of `words`, which end with NULL, in either case. */
bool cell_is_one_of(text_cell cell, const char *const *words);
bool cell_starts_with(text_cell cell, const char *prefix);
/* Such as #N/A and #DIV/0!, which are not comments. */
bool starts_with_spreadsheet_error(const char *text);

static inline shown cell_show(text_cell cell) { return text_show(cell.start, cell.length); }

#endif
