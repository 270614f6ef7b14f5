#include "io/text_table.h"

#include <ctype.h>
#include <stdio.h>

/* A row's first cells show what it is like. The rest are only counted, as if they were like the
 * last of those, so that one long line costs no more than many short ones. */
enum { STUDIED_CELLS = 256 };

row_census text_census(const text_line *line, char delimiter) {
    row_census census = {0};
    cell_reader cells = cells_of(line, delimiter);
    cell_kind last = CELL_NUMBER;
    for (text_cell cell; census.width <= TEXT_MAX_SIDE && next_cell(&cells, &cell);) {
        int64_t column = census.cells++;
        if (cell.length == 0) {
            census.counts[CELL_EMPTY]++;
            continue;
        }
        if (column - census.counts[CELL_EMPTY] < STUDIED_CELLS)
            last = cell_kind_of(cell);
        census.counts[last]++;
        if (census.width == 0) {
            census.first = column;
            census.first_kind = last;
        }
        if (column - census.counts[CELL_EMPTY] == STUDIED_CELLS) {
            int64_t passed = pass_plain_cells(&cells);
            census.cells += passed;
            census.counts[last] += passed;
        }
        census.width = census.cells;
    }
    return census;
}

row_kind table_row_kind(const text_table *table, const text_line *line) {
    if (line->kind != LINE_COMMENT)
        return line->kind == LINE_CONTENT ? ROW_DATA : ROW_SKIPPED;
    const row_census *body = &table->body;
    if (table->format->comments == CHOICE_YES)
        return ROW_SKIPPED;
    row_census own = text_census(line, table->layout->delimiter);
    if (own.width != body->width || own.counts[CELL_NUMBER] == 0 ||
        own.counts[CELL_NUMBER] < body->counts[CELL_NUMBER] - (body->first_kind == CELL_NUMBER))
        return ROW_SKIPPED;
    bool has_labels = body->first_kind == CELL_TEXT && body->first == 0;
    bool is_spaced = isblank((unsigned char)*comment_text(line).start);
    return has_labels && !is_spaced ? ROW_MARKED_DATA : ROW_MARKED_COMMENT;
}

bool table_next_row(const text_table *table, line_reader *lines, text_line *row) {
    while (next_line_of_any_kind(lines, row)) {
        row_kind kind = table_row_kind(table, row);
        if (kind == ROW_DATA || kind == ROW_MARKED_DATA)
            return true;
    }
    return false;
}

text_cell table_name(const text_table *table, int64_t column) {
    return table->names.count > 0 ? cell_of_string(names_at(&table->names, column))
                                  : (text_cell){.start = ""};
}

column_title table_title(const text_table *table, int64_t column) {
    column_title title;
    text_cell name = table_name(table, column);
    if (name.length > 0)
        snprintf(title.text, sizeof title.text, "column '%s'", cell_show(name).text);
    else
        snprintf(title.text, sizeof title.text, "column %lld", (long long)column + 1);
    return title;
}
