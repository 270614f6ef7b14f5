/* Finds the decimal mark, and refuses the first cell that does not suit its column. The columns'
 * traits tell whether there is one, so only a faulty file is split again, to find where. */
#include "io/text_table.h"

typedef struct found_cell {
    text_cell cell;
    cell_traits traits;
    text_line row; /* `start` is NULL if none was found */
    int64_t column;
} found_cell;

enum { ROLE_COUNT = ROLE_MARGIN + 1 };

/* The traits to look for, in a column of each role. */
typedef struct search {
    cell_traits in[ROLE_COUNT];
} search;

static search among_numbers(cell_traits traits) {
    return (search){.in = {[ROLE_DATA] = traits, [ROLE_WEIGHT] = traits}};
}

static cell_traits traits_present(const text_table *table, search wanted) {
    cell_traits present = 0;
    for (int64_t column = 0; column < table->width; column++)
        present |= table->traits[column] & wanted.in[table->roles[column]];
    return present;
}

static found_cell find_cell(const text_table *table, search wanted) {
    found_cell at = {0};
    line_reader lines = table->lines;
    while (table_next_row(table, &lines, &at.row)) {
        cell_reader cells = cells_of(&at.row, table->layout->delimiter);
        for (at.column = 0; at.column < table->width && next_cell(&cells, &at.cell); at.column++) {
            double value = 0;
            at.traits = cell_read(at.cell, '.', &value);
            if (at.traits & wanted.in[table->roles[at.column]])
                return at;
        }
    }
    return (found_cell){.cell.start = ""};
}

static bool refuse_at(const found_cell *at, failure *why) {
    return FAILED_IN(why, "row %lld, column %lld", (long long)at->row.number,
                     (long long)at->column + 1);
}

static bool settle_unclear_mark(text_table *table, failure *why) {
    text_layout *layout = table->layout;
    cell_traits present = traits_present(table, among_numbers(~(cell_traits)0));
    bool has_whole = present & SPELLED_WHOLE;
    /* 1.300 among whole numbers is how much of Europe writes 1300. */
    bool doubts_point = (present & TRAIT_UNCLEAR_POINT) && has_whole && layout->delimiter != ',';
    bool doubts_comma = present & TRAIT_UNCLEAR_COMMA;
    if (!doubts_comma && !doubts_point)
        return true;
    found_cell at =
        find_cell(table, among_numbers(doubts_comma ? TRAIT_UNCLEAR_COMMA : TRAIT_UNCLEAR_POINT));
    advice comma = text_advice(table->format, "decimal", "comma");
    if (!doubts_comma && layout->delimiter != ';') {
        layout_warn(layout, "took the point in '%s' as decimal; if it marks thousands, pass %s",
                    cell_show(at.cell).text, comma.text);
        return true;
    }
    failure_set(why, FAILURE_INPUT, "'%s' may mark decimals or thousands; say which with %s or %s",
                cell_show(at.cell).text, comma.text,
                text_advice(table->format, "decimal", "point").text);
    return refuse_at(&at, why);
}

static bool find_decimal(text_table *table, failure *why) {
    text_layout *layout = table->layout;
    if (layout->decimal)
        return true;
    const cell_traits either = TRAIT_DECIMAL_POINT | TRAIT_DECIMAL_COMMA;
    cell_traits proved = traits_present(table, among_numbers(either));
    if (proved == either) /* the first is believed, and the other refused */
        proved = find_cell(table, among_numbers(either)).traits & either;
    layout->decimal = proved == TRAIT_DECIMAL_COMMA ? ',' : '.';
    if (!proved)
        return settle_unclear_mark(table, why);
    /* The survey read unclear marks as if the point were decimal. */
    return layout->decimal == '.' ||
           !traits_present(table, among_numbers(TRAIT_UNCLEAR_POINT | TRAIT_UNCLEAR_COMMA)) ||
           text_survey_again(table, why);
}

static void add_advice(const text_table *table, const found_cell *at, buffer *text) {
    const text_format *format = table->format;
    bool is_text = at->traits & TRAIT_TEXT;
    if (at->row.number == table->first_row.number && !table->header.start &&
        format->header == CHOICE_GUESS)
        buffer_add_format(text, "; if this row is a header, pass %s",
                          text_advice(format, "header", "yes").text);
    else if (is_text && at->column == 0 && table->width > 1 && format->labels == CHOICE_GUESS)
        buffer_add_format(text, "; if this column is labels, pass %s",
                          text_advice(format, "labels", "yes").text);
    else if (format->is_points && table->header.start && !format->columns && table->width > 1 &&
             table->roles[at->column] == ROLE_DATA)
        buffer_add_format(text, "; if %s is no coordinate, leave it out with --columns",
                          table_title(table, at->column).text);
    if (at->cell.length == 0 && table->layout->delimiter == '\t')
        buffer_add_format(text, "; if tabs only line the columns up, pass %s",
                          text_advice(format, "delimiter", "space").text);
}

static bool refuse_cell(const text_table *table, const found_cell *at, failure *why) {
    const text_format *format = table->format;
    shown cell = cell_show(at->cell);
    buffer text = {0};
    if (table->roles[at->column] == ROLE_TEXT) {
        buffer_add_format(
            &text,
            "'%s' is a number, but this column starts with text in row %lld; if it "
            "is labels, %s%s",
            cell.text, (long long)table->first_row.number,
            at->column > 0 && format->is_points ? "leave it out with --columns" : "pass ",
            at->column > 0 && format->is_points ? "" : text_advice(format, "labels", "yes").text);
    } else {
        if (at->traits & TRAIT_EMPTY)
            buffer_add(&text, "the cell is empty");
        else if (at->traits & TRAIT_NUMBER)
            buffer_add_format(&text, "'%s' is not a number with a decimal %s, as %s", cell.text,
                              table->layout->decimal == '.' ? "point" : "comma",
                              format->decimal ? "--decimal asks" : "others here have");
        else
            buffer_add_format(&text, "'%s' is not a number", cell.text);
        add_advice(table, at, &text);
    }
    failure_set(why, FAILURE_INPUT, "%s", text.failed ? "not a number" : text.data);
    buffer_release(&text);
    return refuse_at(at, why);
}

static bool check_cells(const text_table *table, failure *why) {
    bool is_point = table->layout->decimal == '.';
    search faults =
        among_numbers(TRAIT_NO_NUMBER | (is_point ? TRAIT_DECIMAL_COMMA : TRAIT_DECIMAL_POINT));
    faults.in[ROLE_TEXT] = TRAIT_NUMBER;
    faults.in[ROLE_GROUP] = faults.in[ROLE_CLUSTER] = faults.in[ROLE_SOURCE] =
        faults.in[ROLE_TARGET] = TRAIT_EMPTY;
    if (!traits_present(table, faults))
        return true;
    found_cell at = find_cell(table, faults);
    return refuse_cell(table, &at, why);
}

static bool check_width(const text_table *table, failure *why) {
    const text_line *row = &table->ragged_row;
    if (!row->start)
        return true;
    row_census census = text_census(row, table->layout->delimiter);
    bool is_short = census.cells < table->width;
    long long cells = is_short ? census.cells : census.width, width = table->width;
    return BAD_INPUT(why, "row %lld, column %lld: the row has %lld cell%s, but row %lld has %lld%s",
                     (long long)row->number, (is_short ? cells : width) + 1, cells,
                     cells == 1 ? "" : "s", (long long)table->first_row.number, width,
                     !is_short && table->layout->delimiter == ','
                         ? "; a label or a number with a comma, as for thousands, needs quotes"
                     : is_short && *row->end == '\0' ? "; is the file truncated?"
                                                     : "");
}

bool text_check(text_table *table, failure *why) {
    return find_decimal(table, why) && check_cells(table, why) && check_width(table, why);
}
