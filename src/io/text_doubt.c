#include "io/text_doubt.h"

#include <stdlib.h>

#include "io/number.h"

static bool counts_from(int64_t origin, const double *values, int64_t count, int64_t step) {
    for (int64_t k = 0; k < count; k++)
        if (values[k * step] != (double)(origin + k))
            return false;
    return true;
}

static bool increases(const double *values, int64_t count, int64_t step) {
    for (int64_t k = 1; k < count; k++)
        if (values[k * step] <= values[(k - 1) * step])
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
    /* Points have had a warning already, unless one letter names the column. */
    if (table->header.start)
        return rows < 3 || (table->format->is_points && table_name(table, 0).length > 1)
                   ? DOUBT_SLIGHT
                   : DOUBT_LIKELY_DATA;
    return rows >= 4 || (others & (SPELLED_POINT_ZERO | SPELLED_LONG)) ? DOUBT_EVEN
                                                                       : DOUBT_LIKELY_DATA;
}

/* The spellings seen in each part of the numbers, as masks. */
typedef struct spellings {
    unsigned corner, first_row, first_column, rest;
} spellings;

static spellings gather_spellings(const text_table *table) {
    spellings seen = {0};
    for (int64_t column = 0; column < table->width; column++) {
        if (table->roles[column] != ROLE_DATA)
            continue;
        bool is_first = seen.corner == 0;
        *(is_first ? &seen.corner : &seen.first_row) |=
            table->traits[column] >> TOP_SHIFT & TRAIT_NUMBER;
        *(is_first ? &seen.first_column : &seen.rest) |=
            table->traits[column] >> BELOW_SHIFT & TRAIT_NUMBER;
    }
    return seen;
}

void text_weigh_doubts(const text_table *table, ndarray *array) {
    if (array->shape[0] <= 1 || array->layout.is_long_form)
        return;
    spellings seen = gather_spellings(table);
    const double *values = array->data;
    int64_t rows = array->shape[0], columns = array->shape[1];
    unsigned below = seen.first_column | seen.rest, beside = seen.first_row | seen.rest;
    /* 1, 2, 3 is too common as data, unless the other numbers are of another kind. */
    bool is_whole_row = !table->format->columns && !array->weights && array->groups.count == 0 &&
                        array->clusters.count == 0;
    bool row_counts =
        is_whole_row && (seen.corner | seen.first_row) == SPELLED_WHOLE &&
        (counts_from(0, values, columns, 1) ||
         (columns >= 4 && !(below & SPELLED_WHOLE) && counts_from(1, values, columns, 1)));
    bool column_counts =
        (seen.corner | seen.first_column) == SPELLED_WHOLE &&
        (counts_from(0, values, rows, columns) || counts_from(1, values, rows, columns));
    /* Years, and what is left of an index after filtering, show only beside other numbers. */
    bool is_years = (seen.corner | seen.first_row) == SPELLED_WHOLE && values[0] >= 1000 &&
                    values[0] <= 3000 && columns >= (below & SPELLED_WHOLE ? 3 : 2) &&
                    counts_from((int64_t)values[0], values, columns, 1);
    bool is_filtered = (seen.corner | seen.first_column) == SPELLED_WHOLE && rows >= 4 &&
                       !(beside & SPELLED_WHOLE) && !table->header.start &&
                       increases(values, rows, columns);
    const text_format *format = table->format;
    if ((row_counts || is_years) && !table->header.start && format->header == CHOICE_GUESS)
        array->layout.first_row =
            row_counts ? weigh_row(array, below, column_counts) : DOUBT_LIKELY_DATA;
    if ((column_counts || is_filtered) && columns > 1 && array->layout.label_columns == 0 &&
        format->labels == CHOICE_GUESS && !format->columns)
        array->layout.first_column =
            column_counts ? weigh_column(table, array, beside, row_counts) : DOUBT_LIKELY_DATA;
}

/* Makes the first row the names of the columns, or the first column those of the rows. */
static bool make_names(ndarray *array, int along, failure *why) {
    int across = 1 - along;
    int64_t kept = array->shape[along] - 1, step = along == AXIS_ROWS ? 1 : array->shape[1];
    int64_t *others = malloc((size_t)kept * sizeof *others);
    if (!others)
        return NO_MEMORY(why);
    for (int64_t k = 0; k < kept; k++)
        others[k] = k + 1;
    ndarray rest;
    bool ok = ndarray_take(array, along, others, kept, &rest, why);
    free(others);
    for (int64_t k = 0; ok && k < array->shape[across]; k++) {
        char name[NUMBER_CAPACITY];
        number_format(name, ((const double *)array->data)[k * step]);
        names_add(&rest.names[across], name);
    }
    if (along == AXIS_ROWS) {
        rest.layout.has_header = true;
    } else {
        rest.layout.label_columns++;
        layout_list_skipped(&rest.layout, "the first column");
    }
    rest.groups = array->groups; /* whoever splits by them lets no row go */
    array->groups = (name_list){0};
    ndarray_release(array);
    *array = rest;
    return ok && (!names_failed(&array->names[across]) || NO_MEMORY(why));
}

typedef struct axis {
    const char *name, *names_are, *flag;
    int index; /* in the shape */
} axis;

static bool settle_axis(ndarray *array, const text_format *format, const axis *along, doubt level,
                        int64_t wanted, failure *why) {
    text_layout *layout = &array->layout;
    int64_t found = array->shape[along->index];
    long long place = layout_place(layout, along->index, 0);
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
        layout_warn(layout,
                    "took %s %lld, which is in counting order, as %s; if it is not, pass %s",
                    along->name, place, is_names ? along->names_are : "data",
                    text_advice(format, along->flag, is_names ? "no" : "yes").text);
    return !is_names || make_names(array, along->index, why);
}

bool text_settle_doubts(ndarray *array, const text_format *format, int64_t rows, int64_t columns,
                        failure *why) {
    static const axis down = {"row", "a header", "header", AXIS_ROWS};
    static const axis across = {"column", "labels", "labels", AXIS_COLUMNS};
    doubt first_row = array->layout.first_row, first_column = array->layout.first_column;
    array->layout.first_row = array->layout.first_column = DOUBT_NONE;
    if (format->is_vector && array->shape[1] > 1) {
        /* A second row or column has no other use. */
        if (array->shape[0] == 2 && first_row != DOUBT_NONE)
            return make_names(array, AXIS_ROWS, why);
        return array->shape[1] != 2 || first_column == DOUBT_NONE ||
               make_names(array, AXIS_COLUMNS, why);
    }
    return settle_axis(array, format, &down, first_row, rows, why) &&
           settle_axis(array, format, &across, first_column, columns, why);
}
