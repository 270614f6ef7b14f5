/* Guesses the delimiter and the decimal mark. */
#include <string.h>
#include <strings.h>

#include "io/text_table.h"

/* In the order in which they win a tie: a label may hold a space or a comma, but hardly a tab. */
static const char delimiters[] = "\t;|, ";

/* The guesses look at the file's start: this many lines, or fewer if they are long. */
enum { SAMPLE_LINES = 1000, SAMPLE_LONG_LINES = 20, SAMPLE_BYTES = 1 << 16 };

static bool next_in_sample(const text_table *table, line_reader *lines, text_line *line) {
    int64_t taken = (lines->lines_read - lines->comment_lines) -
                    (table->lines.lines_read - table->lines.comment_lines);
    bool is_enough = table->typical.start &&
                     (taken >= SAMPLE_LINES || (taken >= SAMPLE_LONG_LINES &&
                                                lines->next - table->lines.next > SAMPLE_BYTES));
    return !is_enough && next_line(lines, line);
}

/* Text that holds a digit, a delimiter and a digit was probably cut in the wrong places. */
static bool has_uncut_cell(const text_line *line, char delimiter) {
    cell_reader cells = cells_of(line, delimiter);
    for (text_cell cell; next_cell(&cells, &cell);) {
        if (cell.is_quoted || cell_kind_of(cell) == CELL_NUMBER)
            continue;
        for (const char *other = delimiters; *other; other++) {
            text_line inner = {cell.start, cell.start + cell.length, line->number};
            if (*other != delimiter && memchr(cell.start, *other, cell.length) &&
                text_census(&inner, *other).counts[CELL_TEXT] == 0)
                return true;
        }
    }
    return false;
}

/* How much a line looks like a row of numbers when it is cut at `delimiter`. */
static int line_score(const text_line *line, char delimiter) {
    row_census census = text_census(line, delimiter);
    if (census.counts[CELL_NUMBER] == 0)
        return 0;
    if (census.counts[CELL_NUMBER] == census.width && census.width == 1)
        return 2;
    return has_uncut_cell(line, delimiter) ? 1 : 4;
}

static char best_delimiter(text_table *table) {
    enum { COUNT = sizeof delimiters - 1 };
    int64_t scores[COUNT] = {0};
    line_reader lines = table->lines;
    for (text_line line; next_in_sample(table, &lines, &line);)
        for (int k = 0; k < COUNT; k++) {
            int score = line_score(&line, delimiters[k]);
            scores[k] += score;
            if (score > 0)
                table->typical = line;
        }
    int best = 0;
    for (int k = 1; k < COUNT; k++)
        best = scores[k] > scores[best] ? k : best;
    return delimiters[best];
}

/* Excel reads a first line such as sep=; */
static char declared_delimiter(line_reader *lines) {
    const char *text = lines->next + (lines->next[0] == '"');
    if (strncasecmp(text, "sep=", 4) != 0 || !text[4] || !strchr(delimiters, text[4]))
        return '\0';
    pass_lines(lines, 1);
    return text[4];
}

/* What is seen in a file whose rows, such as 12,5, are each two whole numbers or one decimal. */
typedef struct comma_clues {
    int64_t rows, pairs, first_row;
    bool has_leading_zero; /* 0,05 */
    bool has_zero_end;     /* 12,0 */
    bool counts;           /* the parts before the commas go up by one */
    text_line above;       /* the line before the first row; `start` is NULL without one */
} comma_clues;

static bool gather_clues(line_reader lines, comma_clues *clues) {
    *clues = (comma_clues){.counts = true};
    int64_t origin = 0;
    for (text_line line; next_line(&lines, &line);) {
        text_cell cell = cell_at(&line, '\n', 0);
        text_number number;
        if (cell.is_quoted || memchr(cell.start, '.', cell.length) ||
            !cell_to_number(cell, ',', &number)) {
            if (clues->rows > 0)
                return false;
            clues->above = line;
            continue;
        }
        text_cell before = cell_at(&line, ',', 0), after = cell_at(&line, ',', 1);
        origin = clues->rows == 0 && cell_is_index(before, 1) ? 1 : origin;
        clues->counts &= after.length > 0 && cell_is_index(before, origin + clues->rows);
        if (clues->rows++ == 0)
            clues->first_row = line.number;
        clues->pairs += after.length > 0;
        clues->has_leading_zero |= after.length > 1 && after.start[0] == '0';
        clues->has_zero_end |= after.length > 0 && after.start[after.length - 1] == '0';
    }
    return clues->pairs > 0;
}

/* One column with decimal commas has no delimiter to show what it is. */
static bool check_single_column(text_table *table, failure *why) {
    const text_format *format = table->format;
    comma_clues clues;
    if (format->decimal == '.' || !gather_clues(table->lines, &clues))
        return true;
    int64_t names = clues.above.start ? text_census(&clues.above, ',').width : 0;
    bool is_named = names == 1 && clues.above.number + 1 == clues.first_row;
    if (!format->decimal &&
        (names == 2 || (clues.rows == 1 && !clues.has_leading_zero && !is_named)))
        return true;
    if (format->decimal == ',' || clues.has_leading_zero || (format->is_vector && !clues.counts) ||
        (format->is_vector && is_named)) {
        table->layout->delimiter = ';';
        table->layout->decimal = ',';
    } else if (format->is_vector || is_named) {
        return BAD_INPUT(why,
                         "row %lld is either two whole numbers or one with a decimal comma; "
                         "say which with %s or %s",
                         (long long)clues.first_row, text_advice(format, "delimiter", "comma").text,
                         text_advice(format, "decimal", "comma").text);
    } else if (!clues.has_zero_end && clues.pairs == clues.rows && clues.rows > 2) {
        text_warn(table->layout,
                  "read two columns of whole numbers; for one with decimal commas, pass %s",
                  text_advice(format, "decimal", "comma").text);
    }
    return true;
}

bool text_find_delimiter(text_table *table, failure *why) {
    char declared = declared_delimiter(&table->lines), delimiter = table->format->delimiter;
    bool is_guess = !delimiter && !declared;
    if (is_guess)
        delimiter = best_delimiter(table);
    else if (!delimiter)
        delimiter = declared;
    table->layout->delimiter = delimiter;
    table->typical = (text_line){0};
    line_reader lines = table->lines;
    for (text_line line; next_in_sample(table, &lines, &line);)
        if (text_census(&line, delimiter).counts[CELL_NUMBER] > 0)
            table->typical = line;
    return !is_guess || delimiter != ',' || check_single_column(table, why);
}

/* Where a mark was first seen that could be decimal or group thousands, as in 1,234. */
typedef struct unclear_mark {
    text_cell cell; /* `start` is NULL if there is none */
    int64_t row, column;
} unclear_mark;

typedef struct mark_clues {
    char proved;
    unclear_mark comma, point;
    bool has_whole;
} mark_clues;

static void study_marks(text_cell cell, int64_t row, int64_t column, mark_clues *clues) {
    text_number with_point, with_comma;
    bool is_point = cell_to_number(cell, '.', &with_point);
    bool is_comma = cell_to_number(cell, ',', &with_comma);
    if (is_point != is_comma)
        clues->proved = is_point ? '.' : ',';
    if (!is_point || !is_comma)
        return;
    unclear_mark *unclear = memchr(cell.start, ',', cell.length)   ? &clues->comma
                            : memchr(cell.start, '.', cell.length) ? &clues->point
                                                                   : NULL;
    clues->has_whole |= !unclear && with_point.spelled == SPELLED_WHOLE;
    if (unclear && !unclear->cell.start)
        *unclear = (unclear_mark){cell, row, column};
}

static mark_clues find_marks(const text_table *table) {
    mark_clues clues = {0};
    line_reader lines = table->lines;
    char delimiter = table->layout->delimiter;
    if (!strpbrk(lines.next, delimiter == ',' ? "\"'" : ",."))
        return clues;
    for (text_line line; !clues.proved && next_line(&lines, &line);) {
        cell_reader cells = cells_of(&line, delimiter);
        text_cell cell;
        for (int64_t column = 1; !clues.proved && next_cell(&cells, &cell); column++)
            if (column > 1 || !table->has_labels)
                study_marks(cell, line.number, column, &clues);
    }
    return clues;
}

bool text_find_decimal(text_table *table, failure *why) {
    text_layout *layout = table->layout;
    if (table->format->decimal)
        layout->decimal = table->format->decimal;
    if (layout->decimal)
        return true;
    mark_clues clues = find_marks(table);
    layout->decimal = clues.proved == ',' ? ',' : '.';
    /* 1.300 among whole numbers is how much of Europe writes 1300. */
    bool doubts_point = clues.point.cell.start && clues.has_whole && layout->delimiter != ',';
    if (clues.proved || (!clues.comma.cell.start && !doubts_point))
        return true;
    const unclear_mark *unclear = clues.comma.cell.start ? &clues.comma : &clues.point;
    char shown[SHOWN_CAPACITY];
    cell_show(unclear->cell, shown);
    advice comma = text_advice(table->format, "decimal", "comma");
    if (unclear == &clues.point && layout->delimiter != ';') {
        text_warn(layout, "took the point in '%s' as decimal; if it marks thousands, pass %s",
                  shown, comma.text);
        return true;
    }
    return BAD_INPUT(
        why, "row %lld, column %lld: '%s' may mark decimals or thousands; say which with %s or %s",
        (long long)unclear->row, (long long)unclear->column, shown, comma.text,
        text_advice(table->format, "decimal", "point").text);
}
