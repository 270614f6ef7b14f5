/* Reads the rows of numbers, once the guesses have said where they are. */
#include "io/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "io/text_decode.h"
#include "io/text_table.h"

typedef enum column_role {
    COLUMN_NUMBERS,
    COLUMN_LABELS, /* may hold anything */
    COLUMN_TEXT,   /* guessed from its cells, so a number in it is an error */
    COLUMN_MARGIN  /* empty, to the left of the table */
} column_role;

typedef struct body {
    text_table *table;
    text_line first;
    int64_t width;
    unsigned char *roles; /* a column_role for each of `width` columns */
    buffer values, row_places, column_places;
    spellings seen;
} body;

static column_role role_of(const body *rows, text_cell cell, text_cell typical, bool is_first) {
    const text_table *table = rows->table;
    if (is_first && table->has_labels)
        return COLUMN_LABELS;
    bool is_only_row = rows->first.number == table->typical.number;
    /* In a lone row without a header, nothing tells text from a faulty number. */
    if (table->format->labels == CHOICE_NO || (is_only_row && !is_first && !table->header.start))
        return COLUMN_NUMBERS;
    cell_kind kind = cell_kind_of(cell), typical_kind = cell_kind_of(typical);
    bool has_text = kind == CELL_TEXT || typical_kind == CELL_TEXT;
    return has_text && kind != CELL_NUMBER && typical_kind != CELL_NUMBER ? COLUMN_TEXT
                                                                          : COLUMN_NUMBERS;
}

static bool assign_roles(body *rows, failure *why) {
    text_table *table = rows->table;
    text_layout *layout = table->layout;
    row_census own = text_census(&rows->first, layout->delimiter);
    row_census typical = text_census(&table->typical, layout->delimiter);
    int64_t margin = own.first < typical.first ? own.first : typical.first;
    /* The first row's last cells may be empty, but not absent. */
    int64_t cells = own.counts[CELL_EMPTY] + own.counts[CELL_NUMBER] + own.counts[CELL_FAULTY] +
                    own.counts[CELL_TEXT];
    rows->width = typical.width > own.width && typical.width <= cells ? typical.width : own.width;
    rows->roles = malloc((size_t)rows->width + 1);
    if (!rows->roles)
        return NO_MEMORY(why);
    cell_reader own_cells = cells_of(&rows->first, layout->delimiter);
    cell_reader typical_cells = cells_of(&table->typical, layout->delimiter);
    for (int64_t place = 1; place <= rows->width; place++) {
        text_cell cell = {.start = ""}, below = cell;
        next_cell(&own_cells, &cell);
        next_cell(&typical_cells, &below);
        column_role role =
            place <= margin ? COLUMN_MARGIN : role_of(rows, cell, below, place == margin + 1);
        rows->roles[place - 1] = (unsigned char)role;
        if (role == COLUMN_NUMBERS)
            buffer_add_bytes(&rows->column_places, &place, sizeof place);
        if (role == COLUMN_TEXT && rows->column_places.length > 0 && !layout->warning[0])
            text_warn(layout, "skipped column %lld, which holds text", (long long)place);
        layout->label_columns += role == COLUMN_LABELS || role == COLUMN_TEXT;
    }
    return true;
}

static void hash_names(const body *rows) {
    const uint64_t odd = 0x9E3779B97F4A7C15U;
    const text_table *table = rows->table;
    text_layout *layout = table->layout;
    /* R's header lacks the corner. */
    int64_t column = text_census(&table->header, layout->delimiter).width == rows->width - 1;
    cell_reader cells = cells_of(&table->header, layout->delimiter);
    for (text_cell name; column < rows->width && next_cell(&cells, &name); column++) {
        if (rows->roles[column] != COLUMN_NUMBERS)
            continue;
        uint64_t hash = 1;
        for (size_t k = 0; k < name.length; k++) {
            hash = (hash + (uint64_t)tolower((unsigned char)name.start[k])) * odd;
            hash ^= hash >> 32;
        }
        layout->names_in_order = layout->names_in_order * odd + hash;
        layout->names_in_any_order += hash;
    }
}

static bool refuse_cell(const body *rows, const text_line *line, int64_t column, text_cell cell,
                        failure *why) {
    const text_table *table = rows->table;
    const text_format *format = table->format;
    bool may_be_header = line->number == rows->first.number && !table->header.start &&
                         format->header == CHOICE_GUESS;
    char shown[SHOWN_CAPACITY];
    buffer text = {0};
    if (cell.length == 0)
        buffer_add(&text, "the cell is empty");
    else if (cell_kind_of(cell) == CELL_NUMBER)
        buffer_add_format(&text, "'%s' is not a number with a decimal %s, as %s",
                          cell_show(cell, shown), table->layout->decimal == '.' ? "point" : "comma",
                          format->decimal ? "--decimal asks" : "others here have");
    else
        buffer_add_format(&text, "'%s' is not a number", cell_show(cell, shown));
    if (may_be_header)
        buffer_add_format(&text, "; if this row is a header, pass %s",
                          text_advice(format, "header", "yes").text);
    else if (column == 0 && rows->width > 1 && cell_kind_of(cell) == CELL_TEXT &&
             format->labels == CHOICE_GUESS)
        buffer_add_format(&text, "; if this column is labels, pass %s",
                          text_advice(format, "labels", "yes").text);
    if (cell.length == 0 && table->layout->delimiter == '\t')
        buffer_add_format(&text, "; if tabs only line the columns up, pass %s",
                          text_advice(format, "delimiter", "space").text);
    failure_set(why, FAILURE_INPUT, "row %lld, column %lld: %s", (long long)line->number,
                (long long)column + 1, text.failed ? "not a number" : text.data);
    buffer_release(&text);
    return false;
}

static bool refuse_ragged(const body *rows, const text_line *line, int64_t cells, failure *why) {
    bool is_cut = *line->end == '\0' && cells < rows->width;
    return BAD_INPUT(why, "row %lld, column %lld: the row has %lld cell%s, but row %lld has %lld%s",
                     (long long)line->number,
                     (long long)(cells < rows->width ? cells : rows->width) + 1, (long long)cells,
                     cells == 1 ? "" : "s", (long long)rows->first.number, (long long)rows->width,
                     is_cut ? "; is the file truncated?" : "");
}

/* Checks a cell that is not part of the array. */
static bool skip_cell(const body *rows, const text_line *line, int64_t column, text_cell cell,
                      failure *why) {
    static const char *const totals[] = {"total", "totals", "grand total", "sum", NULL};
    const text_format *format = rows->table->format;
    column_role role = rows->roles[column];
    char shown[SHOWN_CAPACITY];
    if (role == COLUMN_MARGIN && cell.length > 0)
        return refuse_cell(rows, &rows->first, column, (text_cell){.start = ""}, why);
    if (role == COLUMN_TEXT && cell_kind_of(cell) == CELL_NUMBER)
        return BAD_INPUT(why,
                         "row %lld, column %lld: '%s' is a number, but this column starts "
                         "with text in row %lld; if it is labels, pass %s",
                         (long long)line->number, (long long)column + 1, cell_show(cell, shown),
                         (long long)rows->first.number, text_advice(format, "labels", "yes").text);
    if (format->labels == CHOICE_GUESS && cell_is_one_of(cell, totals))
        return BAD_INPUT(why,
                         "row %lld, column %lld: the label '%s' suggests a row of totals; "
                         "remove it, or pass %s to read it as data",
                         (long long)line->number, (long long)column + 1, cell_show(cell, shown),
                         text_advice(format, "labels", "yes").text);
    return true;
}

static bool read_row(body *rows, const text_line *line, failure *why) {
    const text_layout *layout = rows->table->layout;
    bool is_first = line->number == rows->first.number;
    unsigned *seen = is_first ? &rows->seen.corner : &rows->seen.first_column;
    cell_reader cells = cells_of(line, layout->delimiter);
    text_cell cell;
    int64_t column = 0;
    for (; next_cell(&cells, &cell); column++) {
        text_number number;
        if (column >= rows->width) {
            if (cell.length > 0)
                return refuse_ragged(rows, line, text_census(line, layout->delimiter).width, why);
        } else if (rows->roles[column] != COLUMN_NUMBERS) {
            if (!skip_cell(rows, line, column, cell, why))
                return false;
        } else if (cell_to_number(cell, layout->decimal, &number)) {
            buffer_add_bytes(&rows->values, &number.value, sizeof number.value);
            *seen |= number.spelled;
            seen = is_first ? &rows->seen.first_row : &rows->seen.rest;
        } else {
            return refuse_cell(rows, line, column, cell, why);
        }
    }
    buffer_add_bytes(&rows->row_places, &line->number, sizeof line->number);
    return column >= rows->width || refuse_ragged(rows, line, column, why);
}

static bool read_rows(body *rows, failure *why) {
    line_reader *lines = &rows->table->lines;
    if (!next_line(lines, &rows->first))
        return BAD_INPUT(why, "there are no numbers below the header");
    if (!assign_roles(rows, why))
        return false;
    if (rows->table->header.start)
        hash_names(rows);
    text_line line = rows->first;
    do {
        if (!read_row(rows, &line, why))
            return false;
        if (rows->values.failed || rows->row_places.failed || rows->column_places.failed)
            return NO_MEMORY(why);
    } while (next_line(lines, &line));
    return rows->values.length > 0 || BAD_INPUT(why, "there are no numbers beside the labels");
}

static bool read_body(text_table *table, ndarray *array, failure *why) {
    body rows = {.table = table};
    bool ok = read_rows(&rows, why);
    free(rows.roles);
    array->data = array->allocation = rows.values.data;
    array->shape[0] = (int64_t)(rows.row_places.length / sizeof(int64_t));
    array->shape[1] = (int64_t)(rows.column_places.length / sizeof(int64_t));
    array->layout.row_places = (int64_t *)(void *)rows.row_places.data;
    array->layout.column_places = (int64_t *)(void *)rows.column_places.data;
    array->layout.comment_lines = table->lines.comment_lines;
    if (ok)
        text_weigh_doubts(table, array, rows.seen);
    return ok;
}

static bool refuse_without_numbers(text_table *table, failure *why) {
    text_line line, last = {0};
    for (int count = 0; count < 2 && next_line(&table->lines, &line); count++)
        last = line;
    if (!last.start)
        return BAD_INPUT(why, table->lines.lines_read > 0 ? "the file has no numbers"
                                                          : "the file is empty");
    char shown[SHOWN_CAPACITY];
    return BAD_INPUT(why, "the file has no numbers; row %lld is '%s'", (long long)last.number,
                     cell_show(cell_at(&last, '\n', 0), shown));
}

bool text_parse(buffer *bytes, const text_format *format, ndarray *array, failure *why) {
    *array = (ndarray){.dimensions = 2, .shape = {1, 1, 1}, .type = IBPUOT_F64, .is_text = true};
    if (!text_decode(bytes, format->encoding, why))
        return false;
    text_table table = {.format = format, .layout = &array->layout, .lines = {.next = bytes->data}};
    pass_lines(&table.lines, format->skip_lines);
    array->layout.title_lines = table.lines.lines_read;
    if (!text_find_delimiter(&table, why))
        return false;
    if (!table.typical.start)
        return refuse_without_numbers(&table, why);
    return text_find_head(&table, why) && text_find_decimal(&table, why) &&
           read_body(&table, array, why);
}
