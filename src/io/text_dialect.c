/* Guesses the delimiter. */
#include <string.h>
#include <strings.h>

#include "io/text_table.h"

/* In the order in which they win a tie: a label may hold a space or a comma, but hardly a tab. */
static const char delimiters[] = "\t;|, ";

/* The guesses look at the file's start: this many lines, or fewer if they are long, and only at
 * the start of each. */
enum { SAMPLE_LINES = 1000, SAMPLE_LONG_LINES = 20, SAMPLE_BYTES = 1 << 16, LINE_BYTES = 1 << 12 };

static text_line start_of(text_line line) {
    if (line.end - line.start <= LINE_BYTES)
        return line;
    /* Cut after a cell, whatever the delimiter. A comma may be decimal, so it is tried last. */
    const char *cut = line.start + LINE_BYTES;
    const char *firm = cut, *last = line.end - cut > LINE_BYTES ? cut + LINE_BYTES : line.end;
    while (firm < last && !strchr("\t;| ", *firm))
        firm++;
    const char *comma = memchr(cut, ',', (size_t)(last - cut));
    line.end = firm == last && comma ? comma : firm;
    return line;
}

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
        if (cell.quote || cell_kind_of(cell) == CELL_NUMBER)
            continue;
        for (const char *other = delimiters; *other; other++) {
            text_line inner = {cell.start, cell.start + cell.length, line->number, LINE_CONTENT};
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
    /* Between tabs, "PC 1" is a name. */
    if (delimiter == ' ' && census.counts[CELL_TEXT] > 0 &&
        memchr(line->start, '\t', (size_t)(line->end - line->start)) &&
        text_census(line, '\t').counts[CELL_NUMBER] == 0)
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
            text_line start = start_of(line);
            int score = line_score(&start, delimiters[k]);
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

/* What is seen in a file whose rows, such as 12,5 or 1,200, are each one number or several. */
typedef struct comma_clues {
    int64_t rows, split_rows, first_row;
    bool may_be_decimal, may_be_thousands; /* all the commas */
    bool is_ragged;                        /* if split at them */
    bool has_leading_zero;                 /* 0,05 */
    bool has_zero_end;                     /* 12,0 */
    bool counts;                           /* the parts before the commas go up by one */
    int64_t cells;                         /* in the first row */
    text_line above; /* the line before the first row; `start` is NULL without one */
} comma_clues;

static bool gather_clues(line_reader lines, comma_clues *clues) {
    *clues = (comma_clues){.counts = true, .may_be_decimal = true, .may_be_thousands = true};
    int64_t origin = 0;
    for (text_line line; next_line(&lines, &line);) {
        text_cell cell = cell_at(&line, NO_DELIMITER, 0);
        text_number number;
        bool is_decimal = !cell.quote && !memchr(cell.start, '.', cell.length) &&
                          cell_to_number(cell, ',', &number);
        bool is_grouped = !cell.quote && cell_to_number(cell, '.', &number);
        if (!is_decimal && !is_grouped && clues->rows == 0) {
            /* A row with several numbers is no title. */
            text_line start = start_of(line);
            if (text_census(&start, ',').counts[CELL_NUMBER] > 1)
                return false;
            clues->above = line;
            continue;
        }
        clues->may_be_decimal &= is_decimal;
        clues->may_be_thousands &= is_grouped;
        if (!clues->may_be_decimal && !clues->may_be_thousands)
            return false;
        text_cell before = cell_at(&line, ',', 0), after = cell_at(&line, ',', 1);
        int64_t cells = text_census(&line, ',').width;
        if (clues->rows == 0) {
            origin = cell_is_index(before, 1);
            clues->first_row = line.number;
            clues->cells = cells;
        }
        clues->counts &= after.length > 0 && cell_is_index(before, origin + clues->rows);
        clues->rows++;
        clues->split_rows += cells > 1;
        clues->is_ragged |= cells != clues->cells;
        clues->has_leading_zero |= after.length > 1 && after.start[0] == '0';
        clues->has_zero_end |= after.length > 0 && after.start[after.length - 1] == '0';
    }
    return clues->split_rows > 0;
}

/* One column with commas in its numbers has no delimiter to show what it is. Where it is taken as
 * such, a later step decides what the commas mark, or asks. */
static bool check_single_column(text_table *table, failure *why) {
    const text_format *format = table->format;
    comma_clues clues;
    if (!gather_clues(table->lines, &clues))
        return true;
    int64_t names = clues.above.start ? text_census(&clues.above, ',').width : 0;
    bool is_named = names == 1 && clues.above.number + 1 == clues.first_row;
    bool is_decimal = clues.may_be_decimal && format->decimal != '.';
    bool is_grouped = clues.may_be_thousands && format->decimal != ',';
    bool is_lone = clues.rows == 1 && !(is_decimal && (clues.has_leading_zero || is_named));
    if ((!is_decimal && !is_grouped) ||
        (format->decimal != ',' && ((names > 1 && names == clues.cells) || is_lone)))
        return true;
    bool is_one_column = format->is_vector && (!clues.counts || is_named);
    bool shows_decimal = format->decimal == ',' || clues.has_leading_zero;
    bool shows_thousands = clues.is_ragged || (format->decimal == '.' && is_named);
    if (is_one_column || (is_decimal && shows_decimal) || (is_grouped && shows_thousands)) {
        table->layout->delimiter = ';';
        if (clues.counts && clues.rows > 2 && is_decimal && !shows_decimal && !is_grouped)
            layout_warn(table->layout,
                        "took the commas as decimal; if they follow an index, pass %s",
                        text_advice(format, "delimiter", "comma").text);
    } else if (!is_decimal) {
        if (is_named && !format->decimal)
            layout_warn(table->layout,
                        "read %lld columns below one name; if the commas mark thousands, pass %s",
                        (long long)clues.cells, text_advice(format, "decimal", "point").text);
    } else if (format->is_vector || is_named) {
        return BAD_INPUT(
            why,
            "row %lld is either two whole numbers or one with a decimal comma%s; "
            "say which with %s or %s%s%s",
            (long long)clues.first_row, is_grouped ? " or with thousands" : "",
            text_advice(format, "delimiter", "comma").text,
            text_advice(format, "decimal", "comma").text, is_grouped && is_named ? " or " : "",
            is_grouped && is_named ? text_advice(format, "decimal", "point").text : "");
    } else if (!clues.has_zero_end && !clues.is_ragged && clues.rows > 2) {
        layout_warn(table->layout,
                    "read two columns of whole numbers; for one with decimal commas, pass %s",
                    text_advice(format, "decimal", "comma").text);
    }
    return true;
}

static void find_typical(text_table *table) {
    char delimiter = table->layout->delimiter;
    table->typical = (text_line){0};
    line_reader lines = table->lines;
    for (text_line line; next_in_sample(table, &lines, &line);) {
        text_line start = start_of(line);
        if (text_census(&start, delimiter).counts[CELL_NUMBER] > 0 ||
            (start.end < line.end && text_census(&line, delimiter).counts[CELL_NUMBER] > 0))
            table->typical = line;
    }
    table->body = text_census(&table->typical, delimiter);
}

bool text_find_delimiter(text_table *table, failure *why) {
    char declared = declared_delimiter(&table->lines), delimiter = table->format->delimiter;
    bool is_guess = !delimiter && !declared;
    if (is_guess)
        delimiter = best_delimiter(table);
    else if (!delimiter)
        delimiter = declared;
    table->layout->delimiter = delimiter;
    if (is_guess && delimiter == ',' && !check_single_column(table, why))
        return false;
    find_typical(table);
    return true;
}
