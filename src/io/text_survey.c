/* Splits the rows into cells, once, and notes what each column holds. It judges nothing. */
#include <stdlib.h>
#include <string.h>

#include "io/text_table.h"

static bool refuse_size(const char *what, failure *why) {
    return BAD_INPUT(why, "the table is over the limit of 2^%d %s", TEXT_MAX_SIDE_LOG2, what);
}

/* A row's last cells may be empty, but not absent, so other rows tell how many count. */
static int64_t find_width(const text_table *table) {
    char delimiter = table->layout->delimiter;
    const text_line *first = &table->first_row;
    row_census own =
        first->number == table->typical.number ? table->body : text_census(first, delimiter);
    int64_t named = text_census(&table->header, delimiter).width + table->lacks_corner;
    int64_t width = first->start ? own.width : named;
    if (table->body.width > width && table->body.width <= own.cells)
        width = table->body.width;
    return named > width && named <= own.cells ? named : width;
}

static void read_names(text_table *table) {
    name_list *names = &table->names;
    cell_reader cells = cells_of(&table->header, table->layout->delimiter);
    for (int64_t column = 0; column < table->width; column++) {
        size_t start = names->text.length;
        text_cell cell;
        if (column >= table->lacks_corner && next_cell(&cells, &cell))
            buffer_add_cell(&names->text, cell);
        names_close(names, start);
    }
}

/* Returns whether the row has the table's width. */
static bool read_row(text_table *table, const text_line *row, double *values) {
    char decimal = table->layout->decimal;
    bool is_first = row->number == table->first_row.number;
    int shift = is_first ? TOP_SHIFT : BELOW_SHIFT;
    cell_traits if_number =
        is_first || row->number == table->typical.number ? TRAIT_TYPICAL_NUMBER : 0;
    cell_reader cells = cells_of(row, table->layout->delimiter);
    text_cell cell;
    for (int64_t column = 0; column < table->width; column++) {
        if (!next_cell(&cells, &cell))
            return false;
        cell_traits traits = cell_read(cell, decimal, &values[column]);
        if (traits & TRAIT_NUMBER)
            traits |= (traits & TRAIT_NUMBER) << shift | if_number;
        if (!cell.quote || memchr(cell.start, ',', cell.length))
            traits |= TRAIT_BARE;
        table->traits[column] |= traits;
    }
    while (next_cell(&cells, &cell))
        if (cell.length > 0)
            return false;
    return true;
}

static bool read_rows(text_table *table, line_reader *lines, failure *why) {
    size_t row_bytes = (size_t)table->width * sizeof(double);
    *lines = table->lines;
    for (text_line row; table_next_row(table, lines, &row); table->rows++) {
        buffer *values = &table->values;
        buffer_add_bytes(&table->row_places, &row.number, sizeof row.number);
        if (!buffer_reserve(values, row_bytes) || table->row_places.failed)
            return NO_MEMORY(why);
        if (!read_row(table, &row, (double *)(void *)(values->data + values->length))) {
            table->ragged_row = row;
            break;
        }
        values->length += row_bytes;
    }
    return true;
}

bool text_survey_again(text_table *table, failure *why) {
    table->rows = 0;
    buffer_clear(&table->values);
    buffer_clear(&table->row_places);
    memset(table->traits, 0, (size_t)table->width * sizeof *table->traits);
    line_reader lines;
    return read_rows(table, &lines, why);
}

/* Counting lines is far faster than reading them. */
static bool has_too_many_rows(const char *text) {
    size_t length = strlen(text);
    uint32_t rows = 0; /* text is at most 2^32 bytes */
    for (size_t k = 0; length > 2 * (size_t)TEXT_MAX_SIDE && k < length; k++)
        rows += (text[k] != '\n') & ((text[k + 1] == '\n') | (text[k + 1] == '\0'));
    return rows > TEXT_MAX_SIDE;
}

/* A row of empty cells may be a point without values. In a single column, so may an empty line. */
static bool may_be_empty_point(const text_table *table, const text_line *line) {
    char delimiter = table->layout->delimiter;
    if (line->kind != LINE_EMPTY)
        return false;
    row_census own = text_census(line, delimiter);
    if (table->width > 1)
        return own.cells >= table->width;
    /* Where each row has one below it, the text is double-spaced. */
    const int64_t *places = (const int64_t *)(const void *)table->row_places.data;
    bool is_spaced = table->rows > 1 && places[table->rows - 1] - places[0] >= 2 * table->rows - 2;
    return cell_at(line, delimiter, 0).quote ||
           (table->format->is_points && line->number > places[0] && !is_spaced);
}

/* Counts what lies between the rows, and warns of what may have been one. */
static void account_for_lines(text_table *table) {
    text_layout *layout = table->layout;
    line_reader lines = table->lines;
    int64_t marked_rows = 0, first_empty = 0, lost_rows = 0, empty_above = 0;
    text_line first_marked = {0};
    for (text_line line; next_line_of_any_kind(&lines, &line);) {
        row_kind kind = table_row_kind(table, &line);
        if (kind == ROW_MARKED_DATA && marked_rows++ == 0)
            first_marked = line;
        if (kind == ROW_MARKED_COMMENT && !table->marked_row.start)
            table->marked_row = line;
        if (kind == ROW_DATA || kind == ROW_MARKED_DATA)
            lost_rows = layout->empty_rows - empty_above;
        if (!may_be_empty_point(table, &line))
            continue;
        layout->empty_rows++;
        if (!table->header.start && line.number < table->first_row.number)
            empty_above++;
        else if (first_empty == 0)
            first_empty = line.number;
    }
    layout->comment_lines = lines.comment_lines - marked_rows;
    if (marked_rows > 0)
        layout_warn(layout,
                    "took row %lld, with the label '%s', as data; if it is a comment, pass %s",
                    (long long)first_marked.number,
                    cell_show(cell_at(&first_marked, layout->delimiter, 0)).text,
                    text_advice(table->format, "comments", "yes").text);
    if (lost_rows > 0)
        layout_warn(layout,
                    "skipped row %lld%s, whose cells are all empty, so the rows below move up",
                    (long long)first_empty, lost_rows > 1 ? " and others" : "");
}

/* A header alone is a side without points, unless the file ends within it. */
static bool accept_no_rows(text_table *table, failure *why) {
    const text_format *format = table->format;
    if (!table->header.start || !(format->is_points || format->is_vector || format->is_cost))
        return BAD_INPUT(why, "there are no numbers below the header");
    if (!strchr(table->header.end, '\n'))
        return BAD_INPUT(why, "the file has no numbers, and ends within row %lld; is it truncated?",
                         (long long)table->header.number);
    layout_warn(table->layout, "there are no rows below the header, '%s'",
                cell_show(cell_at(&table->header, NO_DELIMITER, 0)).text);
    table->first_row = (text_line){0};
    return buffer_reserve(&table->values, sizeof(double)) || NO_MEMORY(why);
}

bool text_survey(text_table *table, failure *why) {
    line_reader lines = table->lines;
    if (!table_next_row(table, &lines, &table->first_row) && !accept_no_rows(table, why))
        return false;
    table->width = find_width(table);
    if (table->width > TEXT_MAX_SIDE)
        return refuse_size("columns", why);
    if (has_too_many_rows(table->lines.next))
        return refuse_size("rows", why);
    if (table->header.start)
        read_names(table);
    table->traits = calloc((size_t)table->width + 1, sizeof *table->traits);
    if (!table->traits || names_failed(&table->names))
        return NO_MEMORY(why);
    if (!read_rows(table, &lines, why))
        return false;
    table->layout->comment_lines = table->lines.comment_lines;
    /* Most files have nothing but rows, and are spared a second look. */
    if (table->first_row.start && (lines.lines_read != table->lines.lines_read + table->rows ||
                                   lines.comment_lines != table->lines.comment_lines))
        account_for_lines(table);
    return true;
}
