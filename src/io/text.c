#include "io/text.h"

#include <stdlib.h>

#include "io/long_form.h"
#include "io/matrix_market.h"
#include "io/text_decode.h"
#include "io/text_doubt.h"

static bool refuse_without_numbers(text_table *table, failure *why) {
    text_line line, last = {0};
    for (int count = 0; count < 2 && next_line(&table->lines, &line); count++)
        last = line;
    if (!last.start)
        return BAD_INPUT(why, table->lines.lines_read > 0 ? "the file has no numbers"
                                                          : "the file is empty");
    return BAD_INPUT(why, "the file has no numbers; row %lld is '%s'", (long long)last.number,
                     cell_show(cell_at(&last, NO_DELIMITER, 0)).text);
}

/* Where only comments have numbers, or they and a header such as ",0,1", they may be rows whose
 * labels are colours, such as #1f77b4. */
static bool find_rows(text_table *table, failure *why) {
    text_table marked = *table;
    text_layout marked_layout = *table->layout;
    marked.layout = &marked_layout;
    marked.lines.comments = COMMENTS_SPACED;
    if (!text_find_delimiter(table, why))
        return false;
    bool has_numbers = table->typical.start != NULL;
    line_reader lines = table->lines;
    text_line first;
    bool may_be_header =
        table->body.first > 0 || (table->body.counts[CELL_TEXT] > 0 && next_line(&lines, &first) &&
                                  first.number == table->typical.number);
    if (has_numbers && !may_be_header)
        return true;
    if (table->format->comments != CHOICE_GUESS || !text_find_delimiter(&marked, why) ||
        marked.typical.number <= table->typical.number ||
        (has_numbers &&
         marked.body.width != text_census(&table->typical, marked_layout.delimiter).width))
        return text_take_lone_header(table) || has_numbers || refuse_without_numbers(table, why);
    marked.layout = table->layout;
    *table = marked;
    *table->layout = marked_layout;
    layout_warn(table->layout, "took rows such as '%s' as data, not as comments",
                cell_show(cell_at(&table->typical, NO_DELIMITER, 0)).text);
    return true;
}

bool text_parse(buffer *bytes, const text_format *format, ndarray *array, failure *why) {
    *array = (ndarray){.dimensions = 2, .shape = {1, 1, 1}, .type = IBPUOT_F64, .is_text = true};
    if (!text_decode(bytes, format->encoding, why))
        return false;
    if (matrix_market_has_banner(bytes->data))
        return matrix_market_parse(bytes->data, format, array, why);
    text_table table = {.format = format, .layout = &array->layout, .lines = {.next = bytes->data}};
    table.lines.comments = format->comments == CHOICE_NO ? COMMENTS_NONE : COMMENTS_ANY;
    pass_lines(&table.lines, format->skip_lines);
    array->layout.title_lines = table.lines.lines_read;
    array->layout.decimal = format->decimal;
    bool ok = find_rows(&table, why) && (table.header.start || text_find_head(&table, why)) &&
              text_survey(&table, why) && text_assign_roles(&table, why) &&
              text_check(&table, why) && text_collect(&table, array, why);
    if (ok)
        text_weigh_doubts(&table, array);
    names_release(&table.names);
    buffer_release(&table.values);
    buffer_release(&table.row_places);
    free(table.traits);
    free(table.roles);
    return ok;
}

bool text_settle(ndarray *array, const text_format *format, int64_t rows, int64_t columns,
                 failure *why) {
    if (long_form_is_pending(array))
        return long_form_settle(array, (known_points[]){{.count = rows}, {.count = columns}}, why);
    return !array->is_text || text_settle_doubts(array, format, rows, columns, why);
}
