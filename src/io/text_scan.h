/* Decoded text, cut into lines and cells. */
#ifndef IBPUOT_IO_TEXT_SCAN_H
#define IBPUOT_IO_TEXT_SCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct text_line {
    const char *start, *end; /* without a comment at its end */
    int64_t number;          /* in the file, from 1 */
} text_line;

/* Copy it to look ahead. */
typedef struct line_reader {
    const char *next; /* the text ends with a NUL */
    int64_t lines_read, comment_lines;
} line_reader;

void pass_lines(line_reader *lines, int64_t count);
/* Passes over comments, and lines of nothing but blanks, delimiters and quotes. */
bool next_line(line_reader *lines, text_line *line);

typedef struct text_cell {
    const char *start; /* without its quotes and the blanks around it */
    size_t length;
    bool is_quoted;
} text_cell;

typedef struct cell_reader {
    const char *next, *end; /* `next` is NULL after the last cell */
    char delimiter;
} cell_reader;

static inline cell_reader cells_of(const text_line *line, char delimiter) {
    return (cell_reader){line->start, line->end, delimiter};
}

bool next_cell(cell_reader *cells, text_cell *cell);
/* Counting from 0. Past the last cell, it is an empty one. */
text_cell cell_at(const text_line *line, char delimiter, int64_t column);

/* Whether the cell is one of `words`, which end with NULL, in either case. */
bool cell_is_one_of(text_cell cell, const char *const *words);
/* Such as #N/A and #DIV/0!, which are not comments. */
bool starts_with_spreadsheet_error(const char *text);

/* The cell for a message: shortened, with ? for what a terminal cannot show. */
enum { SHOWN_CAPACITY = 48 };
const char *cell_show(text_cell cell, char shown[SHOWN_CAPACITY]);

#endif
