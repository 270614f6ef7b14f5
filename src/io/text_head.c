/* Finds what stands above the numbers: titles, details of an export, and the header. */
#include <string.h>

#include "io/column_names.h"
#include "io/text_table.h"

/* Whether the cells from `column` on are 0, 1, 2, ... or 1, 2, 3, ... */
static bool row_counts(const text_line *line, char delimiter, int64_t column, int64_t width) {
    int64_t origin = cell_is_index(cell_at(line, delimiter, column), 1) ? 1 : 0;
    cell_reader cells = cells_of(line, delimiter);
    text_cell cell;
    for (int64_t k = 0; k < width && next_cell(&cells, &cell); k++)
        if (k >= column && !cell_is_index(cell, origin + k - column))
            return false;
    return column < width;
}

/* What the first column of the rows from `lines` on is like. */
typedef struct first_column {
    bool is_whole, counts, is_quoted;
    bool is_pandas_index; /* counts 0, 1, ... */
    bool repeats_names;   /* as the labels of a square table do */
} first_column;

static first_column study_first_column(line_reader lines, char delimiter, int64_t column,
                                       const text_line *header) {
    first_column found = {
        .is_whole = true, .counts = true, .is_quoted = true, .repeats_names = true};
    cell_reader names = cells_of(header, delimiter);
    text_cell name;
    for (int64_t k = 0; k <= column; k++)
        next_cell(&names, &name);
    int64_t rows = 0, origin = 0;
    for (text_line line;
         (found.is_whole || found.is_quoted || found.repeats_names) && next_line(&lines, &line);
         rows++) {
        text_cell cell = cell_at(&line, delimiter, column);
        text_number number;
        if (rows == 0 && cell_is_index(cell, 1))
            origin = 1;
        found.counts &= cell_is_index(cell, origin + rows);
        found.is_whole &= cell_to_number(cell, '.', &number) && number.spelled == SPELLED_WHOLE;
        text_cell next = cell_at(&line, delimiter, column + 1);
        found.is_quoted &= cell.quote && next.length > 0 && !next.quote;
        found.repeats_names &= next_cell(&names, &name) && name.length == cell.length &&
                               memcmp(name.start, cell.start, cell.length) == 0;
    }
    found.is_pandas_index = found.counts && origin == 0 && rows > 1;
    return rows == 0 ? (first_column){0} : found;
}

typedef struct head_row {
    text_line line;
    row_census census;
    line_reader below;
    bool is_set_apart; /* by an empty line or a comment below it */
} head_row;

static bool next_row(line_reader lines, char delimiter, head_row *row) {
    if (!next_line(&lines, &row->line))
        return false;
    row->census = text_census(&row->line, delimiter);
    row->below = lines;
    text_line next;
    row->is_set_apart = next_line(&lines, &next) && next.number > row->line.number + 1;
    return true;
}

/* A header whose names are numbers, over labels: pandas' ",0,1,2", or "0 1 2" without the corner.
 */
static bool is_numbered_header(const head_row *row, const row_census *body, char delimiter) {
    const row_census *own = &row->census;
    int64_t corner = body->first;
    bool lacks_corner = own->width == body->width - 1 && own->counts[CELL_NUMBER] == own->width;
    text_cell name = cell_at(&row->line, delimiter, corner);
    if (!lacks_corner && (own->width != body->width || cell_kind_of(name) == CELL_NUMBER ||
                          cell_kind_of(name) == CELL_FAULTY))
        return false;
    /* Each level of an index has an empty name. */
    int64_t first_name = lacks_corner ? 0 : own->first > corner ? own->first : corner + 1;
    bool names_count = row_counts(&row->line, delimiter, first_name, own->width);
    if (body->first_kind == CELL_TEXT)
        return lacks_corner ? names_count : name.length == 0 || name_id_sign(name) != ID_NONE;
    first_column below = study_first_column(row->below, delimiter, corner, &row->line);
    if (lacks_corner)
        return names_count && (below.is_quoted || (below.counts && delimiter == ' '));
    bool from_zero = names_count && cell_is_index(cell_at(&row->line, delimiter, first_name), 0);
    if (name.length == 0)
        return from_zero || below.repeats_names || below.is_quoted ||
               (names_count && below.is_whole) ||
               (below.counts && (name.quote || below.is_pandas_index));
    return name_id_sign(name) != ID_NONE || below.repeats_names || (from_zero && below.is_whole);
}

/* Whether each cell is in quotes that no comma in it calls for. */
static bool is_all_quoted(const text_line *line, char delimiter) {
    cell_reader cells = cells_of(line, delimiter);
    for (text_cell cell; next_cell(&cells, &cell);)
        if (!cell.quote || memchr(cell.start, ',', cell.length))
            return false;
    return true;
}

/* R and pandas can quote names and not numbers, which shows a header of numbers. */
static bool is_quoted_header(const text_table *table, const head_row *row) {
    char delimiter = table->layout->delimiter;
    return row->census.width == table->body.width && is_all_quoted(&row->line, delimiter) &&
           !cell_at(&table->typical, delimiter, table->body.width - 1).quote;
}

/* Whether a row has no number, and not as many faulty ones as a row of data has numbers. */
static bool is_text_row(const row_census *own, const row_census *body) {
    return own->counts[CELL_NUMBER] == 0 &&
           (own->counts[CELL_FAULTY] < body->counts[CELL_NUMBER] || own->width != body->width) &&
           !(body->first_kind == CELL_TEXT && own->width == 1 && body->width == 2 &&
             own->counts[CELL_EMPTY] == 1 && body->counts[CELL_EMPTY] == 0);
}

/* Whether a row with a number in it, such as "Table 1" or "Rows,4", cannot be data. */
static bool is_remark(const head_row *row, const row_census *body, char delimiter) {
    const row_census *own = &row->census;
    int64_t words = own->counts[CELL_TEXT], body_words = body->counts[CELL_TEXT];
    if (words == 0)
        return false;
    bool is_like_body = own->width == body->width && words <= body_words + 1;
    if (row->is_set_apart && (!is_like_body || (delimiter == ' ' && words > body_words)))
        return true;
    /* "about 0.5" may be a row of data with a stray word, where "weight 1" is a name. */
    text_number last;
    bool has_all_numbers = own->counts[CELL_NUMBER] >= body->counts[CELL_NUMBER];
    bool is_numbered_name =
        own->counts[CELL_NUMBER] == 1 &&
        (!cell_to_number(cell_at(&row->line, delimiter, own->width - 1), '.', &last) ||
         last.spelled == SPELLED_WHOLE);
    if (own->width != body->width && words > body_words && (!has_all_numbers || is_numbered_name))
        return true;
    /* Otherwise only a row of names further down shows it. */
    head_row next = *row;
    for (int ahead = 0; ahead < 50 && next_row(next.below, delimiter, &next); ahead++) {
        if (is_text_row(&next.census, body))
            return next.census.width == body->width && (!is_like_body || words > body_words);
        if (next.census.counts[CELL_TEXT] == 0)
            break;
    }
    return false;
}

static bool spans(const row_census *names, const row_census *body) {
    return names->width == body->width || (names->width == body->width - 1 && names->width > 0);
}

/* Whether a row has the labels that a row of data has, and nothing for its numbers. */
static bool is_empty_point(const row_census *own, const row_census *body) {
    return body->first_kind == CELL_TEXT && own->first == body->first &&
           own->counts[CELL_TEXT] > 0 && own->counts[CELL_TEXT] <= body->counts[CELL_TEXT] &&
           own->cells >= body->width && body->width > 1;
}

/* Whether a row below the header may be a first point that lacks its numbers, or has a stray word
 * before its only one. */
static bool may_be_faulty_point(const head_row *row, const row_census *body, char delimiter) {
    bool has_lone_number =
        body->width == 1 && text_census(&row->line, ' ').counts[CELL_NUMBER] == 1;
    return has_lone_number || (delimiter != ' ' && is_empty_point(&row->census, body));
}

/* Units come in brackets, or repeat, as names do not. */
static bool is_units_row(const head_row *row, char delimiter) {
    cell_reader cells = cells_of(&row->line, delimiter);
    text_cell cell, last = {.start = ""};
    for (int64_t column = 0; column < row->census.width && next_cell(&cells, &cell); column++) {
        bool repeats =
            cell.length == last.length && memcmp(cell.start, last.start, cell.length) == 0;
        if (cell.length > 0 && (repeats || strchr("([", cell.start[0])))
            return true;
        last = cell;
    }
    return false;
}

/* Below a header of source and target, a full row is a pair, even if its cost is no number. */
static bool is_first_pair(const text_table *table, const head_row *row, char delimiter) {
    if (!table->format->is_cost || table->format->long_form == CHOICE_NO || !table->header.start ||
        row->census.width != table->body.width || row->census.counts[CELL_EMPTY] > 0 ||
        is_units_row(row, delimiter))
        return false;
    bool has_source = false, has_target = false;
    cell_reader names = cells_of(&table->header, delimiter);
    for (text_cell name; next_cell(&names, &name);) {
        has_source |= name.length > 1 && name_is_source(name);
        has_target |= name_is_target(name);
    }
    return has_source && has_target;
}

/* Passes over the rows that cannot be data, and keeps the likeliest header among them.
 * *second_names is a row that took the place of the header above it, and may only be its units. */
static void skip_head(text_table *table, int64_t *second_names) {
    const row_census *body = &table->body;
    char delimiter = table->layout->delimiter;
    bool may_have_header = table->format->header != CHOICE_NO;
    int spanning_rows = 0;
    text_line line;
    for (line_reader ahead = table->lines;
         next_line(&ahead, &line) && line.number != table->typical.number;) {
        head_row row;
        if (!next_row(table->lines, delimiter, &row))
            return;
        bool is_text = is_text_row(&row.census, body) ||
                       (may_have_header && !table->header.start && is_quoted_header(table, &row));
        bool is_numbered = !is_text && may_have_header && is_numbered_header(&row, body, delimiter);
        bool is_title = row.is_set_apart && row.census.width != body->width;
        if (!is_text && !is_numbered && !is_remark(&row, body, delimiter))
            return;
        if ((is_text && !may_have_header && row.census.width == body->width) ||
            is_first_pair(table, &row, delimiter))
            return;
        /* A heading or an index's name fills one cell, so several labels show a row of data. */
        if (spanning_rows == 1 && is_empty_point(&row.census, body) && delimiter != ' ' &&
            row.census.counts[CELL_TEXT] > 1 && row.census.width < body->width)
            return;
        if (table->header.start &&
            (spanning_rows > 0 || (body->width == 1 && line.number == table->header.number + 1)) &&
            may_be_faulty_point(&row, body, delimiter))
            layout_warn(table->layout, "took row %lld, '%s', as names, not as data with a fault",
                        (long long)line.number, cell_show(cell_at(&line, NO_DELIMITER, 0)).text);
        table->lines = row.below;
        table->layout->title_lines++;
        /* Under a header, a row of units or the index's name leaves it the header. */
        bool is_below = spanning_rows > 0 && line.number == table->header.number + 1;
        bool is_units =
            is_below && (row.census.width != body->width || is_units_row(&row, delimiter));
        if (is_below && is_text && !is_units && spanning_rows == 1) {
            is_units = table->format->header == CHOICE_YES;
            *second_names = is_units ? 0 : line.number;
        }
        if (is_numbered || (is_text && may_have_header && !is_title && !is_units &&
                            (spanning_rows == 0 || row.census.width == body->width)))
            table->header = row.line;
        spanning_rows +=
            is_text && table->header.start && spans(&row.census, body) && row.census.width > 1;
        table->header_is_numbered = is_numbered;
        if (is_numbered)
            return;
    }
}

/* Compares the header with the first row of numbers. */
static bool match_header(text_table *table, failure *why) {
    char delimiter = table->layout->delimiter;
    head_row first;
    if (!next_row(table->lines, delimiter, &first))
        return true;
    row_census names = text_census(&table->header, delimiter), body = first.census;
    if (names.width != body.width) /* the first row may be the faulty one */
        body = table->body;
    if (names.width == body.width ||
        (names.width > body.width && names.width <= first.census.cells)) {
        text_cell corner = cell_at(&table->header, delimiter, body.first);
        table->header_is_numbered |=
            names.counts[CELL_NUMBER] > 0 && cell_kind_of(corner) == CELL_TEXT;
        return true;
    }
    first_column column = study_first_column(table->lines, delimiter, body.first, &table->header);
    /* Between spaces, only an indent is left of the empty corner. */
    bool is_indented = delimiter == ' ' && *table->header.start == ' ' && *first.line.start != ' ';
    if (names.width == body.width - 1 &&
        (column.is_quoted || body.first_kind == CELL_TEXT || table->header_is_numbered ||
         (is_indented && column.is_whole) ||
         (names.width > 1 && (delimiter == ' ' ? column.counts : column.is_whole)))) {
        table->lacks_corner = true;
    } else if (names.width - names.first == 1 || delimiter == ' ') {
        /* A title, or names with spaces in them. */
        if (is_empty_point(&names, &body))
            layout_warn(table->layout, "took row %lld as a title, not as a row with empty cells",
                        (long long)table->header.number);
        table->header = (text_line){0};
    } else if (table->format->header != CHOICE_YES) {
        return BAD_INPUT(why,
                         "row %lld has %lld names, but row %lld has %lld cells; if it is a "
                         "title, pass %s",
                         (long long)table->header.number, (long long)names.width,
                         (long long)table->typical.number, (long long)body.width,
                         text_advice(table->format, "header", "yes").text);
    }
    return true;
}

/* NumPy writes its header as a comment, and an index may be called #. Between spaces, any remark
 * could pass for one, so there it counts only if a flag needs names. */
static void take_commented_header(text_table *table) {
    char delimiter = table->layout->delimiter;
    line_reader lines = table->lines;
    text_line line = {0}, above = {0};
    while (next_line_of_any_kind(&lines, &line) && line.kind != LINE_CONTENT &&
           table_row_kind(table, &line) != ROW_MARKED_DATA)
        above = line;
    bool is_clear = delimiter != ' ' && table->body.width > 1 &&
                    !row_counts(&line, delimiter, 0, table->body.width);
    if (above.kind != LINE_COMMENT)
        return;
    text_line text = comment_text(&above);
    if (!is_clear && !text_study_flags(table, &text).has_name)
        return;
    row_census names = text_census(&text, delimiter);
    if (names.width != table->body.width || names.counts[CELL_TEXT] < names.width - names.first)
        return;
    table->header = text;
    pass_lines(&table->lines, above.number - table->lines.lines_read - 1);
    table->lines.comment_lines = lines.comment_lines - 1 - (line.kind == LINE_COMMENT);
    pass_lines(&table->lines, 1);
}

bool text_take_lone_header(text_table *table) {
    line_reader below = table->lines;
    text_line line, next;
    if (table->format->header == CHOICE_NO || !next_line(&below, &line))
        return false;
    line_reader rest = below;
    if (next_line(&rest, &next))
        return false;
    /* Without numbers to show the delimiter, it is the first that the line has. */
    char delimiter = table->layout->delimiter;
    if (!table->format->delimiter && !table->typical.start) {
        const char *mark = "\t;|, ";
        while (mark[1] && text_census(&line, *mark).width < 2)
            mark++;
        delimiter = *mark;
    }
    row_census own = text_census(&line, delimiter);
    bool is_from_pandas = own.first == 1 && cell_is_index(cell_at(&line, delimiter, 1), 0) &&
                          row_counts(&line, delimiter, 1, own.width);
    if (!is_from_pandas &&
        (table->typical.start || own.counts[CELL_NUMBER] + own.counts[CELL_FAULTY] > 0))
        return false;
    table->layout->delimiter = delimiter;
    table->layout->has_header = true;
    table->header = line;
    table->lines = below;
    return true;
}

/* A flag's whole number may be a column's place, or its name in a first row such as 0,1,2. */
static bool flags_need_header(const text_table *table, const text_line *row, flag_words words) {
    if (words.has_name || words.count == 0)
        return words.has_name;
    int64_t width = table->body.width;
    char delimiter = table->layout->delimiter;
    bool counts = width > 1 && row_counts(row, delimiter, 0, width);
    bool may_be_names = words.in_row == words.count, is_header = counts && may_be_names;
    if (may_be_names &&
        text_census(row, delimiter).counts[CELL_NUMBER] < table->body.counts[CELL_NUMBER])
        return true;
    if (counts || may_be_names)
        layout_warn(table->layout, "took row %lld as %s; if it is %s, pass %s",
                    (long long)row->number,
                    is_header ? "the names of the columns" : "data, and counted the columns from 1",
                    is_header ? "data" : "a header",
                    text_advice(table->format, "header", is_header ? "no" : "yes").text);
    return is_header;
}

bool text_find_head(text_table *table, failure *why) {
    const text_format *format = table->format;
    text_layout *layout = table->layout;
    int64_t second_names = 0;
    skip_head(table, &second_names);
    if (second_names > 0 && second_names == table->header.number)
        layout_warn(layout, "took row %lld as the header; if it is a row of units, pass %s",
                    (long long)second_names, text_advice(format, "header", "yes").text);
    if (table->header.start && !match_header(table, why))
        return false;
    layout->title_lines -= table->header.start != NULL;
    if (!table->header.start && format->header == CHOICE_GUESS)
        take_commented_header(table);
    line_reader below = table->lines;
    text_line first = table->typical;
    next_line(&below, &first);
    flag_words words = text_study_flags(table, &first);
    bool needs_header =
        format->header == CHOICE_YES || (format->header == CHOICE_GUESS && !table->header.start &&
                                         flags_need_header(table, &first, words));
    /* Between spaces, what looked like a title may be the header that the user means. */
    if (needs_header && !table->header.start &&
        (layout->title_lines == 0 || layout->delimiter != ' ') &&
        next_line(&table->lines, &table->header) && !match_header(table, why))
        return false;
    layout->has_header = table->header.start != NULL;
    return layout->has_header || !words.has_name ||
           BAD_INPUT(why, "no header gives each column a name, so choose them by number, from 1");
}
