/* Gathers each column into the array, or into what its role makes of it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/column_names.h"
#include "io/number.h"
#include "io/text_table.h"

static bool is_label(column_role role) { return role == ROLE_LABEL || role == ROLE_TEXT; }

static int64_t find_role(const text_table *table, column_role role) {
    const unsigned char *found = memchr(table->roles, (int)role, (size_t)table->width);
    return found ? found - table->roles : -1;
}

/* The cells of the label columns from `first` to `last`, with spaces between, or those of any one
 * column. */
static bool read_cells(const text_table *table, int64_t first, int64_t last, name_list *names,
                       failure *why) {
    line_reader lines = table->lines;
    for (text_line row; table_next_row(table, &lines, &row);) {
        size_t start = names->text.length;
        cell_reader cells = cells_of(&row, table->layout->delimiter);
        text_cell cell;
        for (int64_t column = 0; column <= last && next_cell(&cells, &cell); column++) {
            if (column > first && is_label(table->roles[column]))
                buffer_add(&names->text, " ");
            if (column == first || (column > first && is_label(table->roles[column])))
                buffer_add_cell(&names->text, cell);
        }
        names_close(names, start);
    }
    return !names_failed(names) || NO_MEMORY(why);
}

/* Numbers get one spelling each, so that 3 and 3.0 are the same group or point. */
static bool read_keys(const text_table *table, column_role role, name_list *keys, failure *why) {
    int64_t column = find_role(table, role);
    if (column < 0)
        return true;
    cell_traits traits = table->traits[column];
    /* Long identifiers do not fit in a double, and zeros in front may matter. */
    if ((traits & (TRAIT_NO_NUMBER | TRAIT_UNCLEAR_COMMA)) ||
        (traits & TRAIT_NUMBER) == SPELLED_WHOLE)
        return read_cells(table, column, column, keys, why);
    for (int64_t row = 0; row < table->rows; row++) {
        char text[NUMBER_CAPACITY];
        number_format(text, table_values(table)[row * table->width + column]);
        names_add(keys, text);
    }
    return !names_failed(keys) || NO_MEMORY(why);
}

static bool column_counts(const text_table *table, int64_t column) {
    const double *values = table_values(table) + column;
    for (int64_t row = 0; row < table->rows; row++)
        if (values[row * table->width] != (values[0] == 1) + (double)row)
            return false;
    return true;
}

static bool check_no_totals(const text_table *table, const name_list *labels, int64_t column,
                            failure *why) {
    const int64_t *places = (const int64_t *)(const void *)table->row_places.data;
    if (table->format->labels != CHOICE_GUESS)
        return true;
    for (int64_t row = 0; row < labels->count; row++)
        if (name_is_total(cell_of_string(names_at(labels, row))))
            return BAD_INPUT(why,
                             "row %lld, column %lld: the label '%s' suggests a row of totals; "
                             "remove it, or pass %s to read it as data",
                             (long long)places[row], (long long)column + 1,
                             name_show(names_at(labels, row)).text,
                             text_advice(table->format, "labels", "yes").text);
    int64_t last = labels->count - 1;
    if (last > 0 && name_is_margin(cell_of_string(names_at(labels, last))))
        layout_warn(table->layout,
                    "took row %lld, 'All', as data, though it may hold totals; remove it, or pass "
                    "%s to agree",
                    (long long)places[last], text_advice(table->format, "labels", "yes").text);
    return true;
}

/* How well a column of labels names the rows. */
typedef enum merit { MERIT_NONE, MERIT_REPEATS, MERIT_POSITIONS, MERIT_UNIQUE } merit;

static bool weigh_labels(const text_table *table, const name_list *labels, int64_t column,
                         bool is_leading, merit *found, failure *why) {
    bool is_alone = table->layout->label_columns == 1;
    if (is_alone && is_leading) {
        *found = MERIT_UNIQUE; /* or as good as any, which saves a sort */
        return true;
    }
    name_index index;
    bool ok = name_index_build(&index, labels, false, why);
    *found = !index.repeated ? (column_counts(table, column) ? MERIT_POSITIONS : MERIT_UNIQUE)
             : is_leading || table->roles[column] == ROLE_LABEL ? MERIT_REPEATS
                                                                : MERIT_NONE;
    name_index_release(&index);
    return ok;
}

/* The rows' names are the first column of labels that tells them apart, or else the leading ones
 * together, as the levels of an index are. */
static bool read_row_names(const text_table *table, name_list *names, failure *why) {
    enum { MAX_CANDIDATES = 8 }; /* each takes a pass over the text */
    int64_t first_data = find_role(table, ROLE_DATA), first_leading = -1, last_leading = -1;
    merit best = MERIT_NONE;
    bool ok = true;
    for (int64_t column = 0, tried = 0; ok && column < table->width && tried < MAX_CANDIDATES;
         column++) {
        if (!is_label(table->roles[column]))
            continue;
        tried++;
        bool is_leading = column < first_data;
        first_leading = is_leading && first_leading < 0 ? column : first_leading;
        last_leading = is_leading ? column : last_leading;
        name_list labels = {0};
        merit own = MERIT_NONE;
        ok = read_cells(table, column, column, &labels, why) &&
             check_no_totals(table, &labels, column, why) &&
             (best == MERIT_UNIQUE || weigh_labels(table, &labels, column, is_leading, &own, why));
        if (own > best) {
            name_list worse = *names;
            *names = labels;
            labels = worse;
            best = own;
        }
        names_release(&labels);
    }
    if (!ok || best != MERIT_REPEATS || first_leading == last_leading)
        return ok;
    names_release(names);
    return read_cells(table, first_leading, last_leading, names, why);
}

static bool read_weights(const text_table *table, ndarray *array, failure *why) {
    int64_t column = find_role(table, ROLE_WEIGHT);
    if (column < 0)
        return true;
    array->layout.weight_place = column + 1;
    array->weights = malloc(((size_t)table->rows + 1) * sizeof *array->weights);
    for (int64_t row = 0; array->weights && row < table->rows; row++)
        array->weights[row] = table_values(table)[row * table->width + column];
    return array->weights || NO_MEMORY(why);
}

static void list_columns(const text_table *table, ndarray *array) {
    text_layout *layout = &array->layout;
    int64_t kept = 0;
    for (int64_t column = 0; column < table->width; column++) {
        column_role role = table->roles[column];
        kept += role == ROLE_DATA;
        if (role == ROLE_DATA && table->names.count > 0)
            names_add(&array->names[AXIS_COLUMNS], names_at(&table->names, column));
        if (!is_label(role) && role != ROLE_UNUSED)
            continue;
        layout->label_columns += is_label(role);
        layout->unused_columns += role == ROLE_UNUSED;
        text_cell name = table_name(table, column);
        layout_list_skipped(layout, name.length > 0 ? cell_show(name).text
                                                    : table_title(table, column).text);
    }
    array->shape[1] = kept;
}

/* Closes the gaps that the other columns leave. */
static bool keep_data(text_table *table, ndarray *array, failure *why) {
    int64_t kept = array->shape[1];
    if (kept == table->width)
        return true;
    int64_t *places = calloc((size_t)kept, sizeof *places);
    array->layout.places[AXIS_COLUMNS] = places;
    if (!places)
        return NO_MEMORY(why);
    for (int64_t column = 0, k = 0; column < table->width; column++)
        if (table->roles[column] == ROLE_DATA)
            places[k++] = column + 1;
    double *values = (double *)(void *)table->values.data;
    for (int64_t row = 0; row < table->rows; row++)
        for (int64_t k = 0; k < kept; k++)
            values[row * kept + k] = values[row * table->width + places[k] - 1];
    return true;
}

bool text_collect(text_table *table, ndarray *array, failure *why) {
    list_columns(table, array);
    if (names_failed(&array->names[AXIS_COLUMNS]))
        return NO_MEMORY(why);
    if (array->shape[1] == 0)
        return BAD_INPUT(why, "there are no numbers beside the labels");
    if (!read_row_names(table, &array->names[AXIS_ROWS], why) ||
        !read_keys(table, ROLE_GROUP, &array->groups, why) ||
        !read_keys(table, ROLE_CLUSTER, &array->clusters, why) ||
        !read_keys(table, ROLE_SOURCE, &array->pair_ends[AXIS_ROWS], why) ||
        !read_keys(table, ROLE_TARGET, &array->pair_ends[AXIS_COLUMNS], why) ||
        !read_weights(table, array, why) || !keep_data(table, array, why))
        return false;
    array->shape[0] = table->rows;
    array->data = array->allocation = table->values.data;
    array->layout.places[AXIS_ROWS] = (int64_t *)(void *)table->row_places.data;
    table->values = table->row_places = (buffer){0};
    return true;
}
