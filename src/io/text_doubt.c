/* Unless told otherwise, pandas names rows and columns 0, 1, 2, ... Without the empty corner that
 * it writes for both, such names look like data. This weighs the signs, and then decides. */
#include <string.h>

#include "io/text.h"
#include "io/text_table.h"

static bool counts_from(int64_t origin, const double *values, int64_t count, int64_t step) {
    for (int64_t k = 0; k < count; k++)
        if (values[k * step] != (double)(origin + k))
            return false;
    return true;
}

/* A writer that spells every other number as a float would have spelled these so too. */
static doubt weigh_row(const ndarray *array, unsigned others, bool column_counts) {
    int64_t rows = array->shape[0], columns = array->shape[1];
    if (others & SPELLED_WHOLE) {
        if (rows == columns || column_counts) /* as a table of |i - j| is */
            return DOUBT_SLIGHT;
        return columns >= 5 || (columns >= 3 && rows == columns + 1) ? DOUBT_EVEN
                                                                     : DOUBT_LIKELY_DATA;
    }
    bool is_telling = (others & SPELLED_POINT_ZERO) || (columns >= 2 && (others & SPELLED_LONG)) ||
                      (columns >= 3 && (rows - 1) * columns >= 12);
    return is_telling ? DOUBT_LIKELY_NAMES : DOUBT_EVEN;
}

static doubt weigh_column(const text_table *table, const ndarray *array, unsigned others,
                          bool row_counts) {
    int64_t rows = array->shape[0];
    /* Too little to excuse shapes that disagree. */
    if ((others & SPELLED_WHOLE) && rows < 4 && !table->format->is_vector)
        return DOUBT_NONE;
    if (others & SPELLED_WHOLE)
        return rows < 5 || row_counts || table->header.start ? DOUBT_SLIGHT : DOUBT_LIKELY_DATA;
    if (table->header.start)
        return rows < 3 ? DOUBT_SLIGHT : DOUBT_LIKELY_DATA;
    return rows >= 4 || (others & (SPELLED_POINT_ZERO | SPELLED_LONG)) ? DOUBT_EVEN
                                                                       : DOUBT_LIKELY_DATA;
}

void text_weigh_doubts(const text_table *table, const ndarray *array, spellings seen) {
    const double *values = array->data;
    int64_t rows = array->shape[0], columns = array->shape[1];
    unsigned below = seen.first_column | seen.rest, beside = seen.first_row | seen.rest;
    /* 1, 2, 3 is too common as data, unless the other numbers are of another kind. */
    bool row_counts =
        (seen.corner | seen.first_row) == SPELLED_WHOLE &&
        (counts_from(0, values, columns, 1) ||
         (columns >= 4 && !(below & SPELLED_WHOLE) && counts_from(1, values, columns, 1)));
    bool column_counts =
        (seen.corner | seen.first_column) == SPELLED_WHOLE &&
        (counts_from(0, values, rows, columns) || counts_from(1, values, rows, columns));
    if (rows == 1)
        return;
    if (row_counts && !table->header.start && table->format->header == CHOICE_GUESS)
        table->layout->first_row = weigh_row(array, below, column_counts);
    if (column_counts && columns > 1 && table->layout->label_columns == 0 &&
        table->format->labels == CHOICE_GUESS)
        table->layout->first_column = weigh_column(table, array, beside, row_counts);
}

static void drop_first_row(ndarray *array) {
    double *values = array->allocation;
    array->shape[0]--;
    memmove(values, values + array->shape[1], (size_t)ndarray_count(array) * sizeof *values);
    int64_t *places = array->layout.row_places;
    memmove(places, places + 1, (size_t)array->shape[0] * sizeof *places);
    array->layout.has_header = true;
}

static void drop_first_column(ndarray *array) {
    double *values = array->allocation;
    int64_t kept = --array->shape[1];
    for (int64_t row = 0; row < array->shape[0]; row++)
        memmove(values + row * kept, values + row * (kept + 1) + 1, (size_t)kept * sizeof *values);
    int64_t *places = array->layout.column_places;
    memmove(places, places + 1, (size_t)kept * sizeof *places);
    array->layout.label_columns++;
}

typedef struct axis {
    const char *name, *names_are, *flag;
    int index; /* in the shape */
    void (*drop_first)(ndarray *);
} axis;

static bool settle_axis(ndarray *array, const text_format *format, const axis *along, doubt level,
                        int64_t wanted, failure *why) {
    text_layout *layout = &array->layout;
    int64_t found = array->shape[along->index];
    long long place = along->index == 0 ? layout->row_places[0] : layout->column_places[0];
    if (level == DOUBT_NONE || found == wanted)
        return true;
    bool fits_without = found - 1 == wanted;
    if (level == DOUBT_EVEN && wanted == 0)
        return BAD_INPUT(
            why, "%s %lld is in counting order, so it may be %s or data; say which with %s or %s",
            along->name, place, along->names_are, text_advice(format, along->flag, "yes").text,
            text_advice(format, along->flag, "no").text);
    bool is_names = fits_without || level == DOUBT_LIKELY_NAMES;
    bool is_sure = fits_without ? level >= DOUBT_EVEN : level == DOUBT_SLIGHT;
    if (!is_sure)
        text_warn(layout, "took %s %lld, which is in counting order, as %s; if it is not, pass %s",
                  along->name, place, is_names ? along->names_are : "data",
                  text_advice(format, along->flag, is_names ? "no" : "yes").text);
    if (is_names)
        along->drop_first(array);
    return true;
}

bool text_settle(ndarray *array, const text_format *format, int64_t rows, int64_t columns,
                 failure *why) {
    static const axis down = {"row", "a header", "header", 0, drop_first_row};
    static const axis across = {"column", "labels", "labels", 1, drop_first_column};
    if (!array->is_text)
        return true;
    doubt first_row = array->layout.first_row, first_column = array->layout.first_column;
    array->layout.first_row = array->layout.first_column = DOUBT_NONE;
    if (format->is_vector && array->shape[1] > 1) {
        /* A second row or column has no other use. */
        if (array->shape[0] == 2 && first_row != DOUBT_NONE)
            drop_first_row(array);
        else if (array->shape[1] == 2 && first_column != DOUBT_NONE)
            drop_first_column(array);
        return true;
    }
    return settle_axis(array, format, &down, first_row, rows, why) &&
           settle_axis(array, format, &across, first_column, columns, why);
}
