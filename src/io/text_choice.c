/* The columns that flags choose: by name, or else by number from 1. */
#include <string.h>
#include <strings.h>

#include "io/text_table.h"

/* The whole number that a word spells, or -1. */
static int64_t number_of(text_cell word) {
    int64_t number = word.length > 0 && word.length < 10 ? 0 : -1;
    for (size_t k = 0; number >= 0 && k < word.length; k++)
        number =
            word.start[k] >= '0' && word.start[k] <= '9' ? 10 * number + word.start[k] - '0' : -1;
    return number;
}

static cell_reader chosen_items(const text_format *format) {
    const char *list = format->columns;
    return (cell_reader){list, list ? list + strlen(list) : NULL, ','};
}

/* Gives the ends of FIRST:LAST, or the item itself twice. */
static bool split_range(text_cell item, text_cell *from, text_cell *to) {
    const char *colon = memchr(item.start, ':', item.length);
    *from = *to = item;
    if (colon) {
        from->length = (size_t)(colon - item.start);
        *to = (text_cell){.start = colon + 1, .length = item.length - from->length - 1};
    }
    return colon != NULL;
}

/* ---- Before the header is known ---- */

static void study_word(const text_table *table, const text_line *row, text_cell word,
                       bool may_be_absent, flag_words *seen) {
    bool is_in_row = false;
    cell_reader cells = cells_of(row, table->layout->delimiter);
    for (text_cell cell; !is_in_row && next_cell(&cells, &cell);)
        is_in_row =
            cell.length == word.length && strncasecmp(cell.start, word.start, word.length) == 0;
    int64_t number = number_of(word), width = table->body.width;
    bool is_place = number >= 1 && number <= width;
    if (may_be_absent && !is_place && (!is_in_row || number == width + 1))
        return;
    seen->has_name |= number < 0 || (is_in_row && !is_place);
    seen->count++;
    seen->in_row += is_in_row;
}

flag_words text_study_flags(const text_table *table, const text_line *row) {
    const text_format *format = table->format;
    flag_words seen = {0};
    if (format->group_column)
        study_word(table, row, cell_of_string(format->group_column), false, &seen);
    if (format->cluster_column)
        study_word(table, row, cell_of_string(format->cluster_column), false, &seen);
    if (format->weight_column)
        study_word(table, row, cell_of_string(format->weight_column), format->may_lack_weights,
                   &seen);
    cell_reader items = chosen_items(format);
    for (text_cell item, from, to; next_cell(&items, &item);) {
        split_range(item, &from, &to);
        study_word(table, row, from, false, &seen);
        study_word(table, row, to, false, &seen);
    }
    return seen;
}

/* ---- Roles ---- */

static int64_t count_named(const text_table *table, text_cell name, bool ignores_case,
                           int64_t *column) {
    int64_t count = 0;
    for (int64_t k = 0; k < table->names.count; k++) {
        const char *own = names_at(&table->names, k);
        if ((ignores_case ? strncasecmp : strncmp)(own, name.start, name.length) == 0 &&
            own[name.length] == '\0' && count++ == 0)
            *column = k;
    }
    return count;
}

/* Returns how many columns the word could mean, and sets *column to the first. */
static int64_t count_meant(const text_table *table, text_cell word, int64_t *column) {
    int64_t count = count_named(table, word, false, column), number = number_of(word);
    if (count == 0)
        count = count_named(table, word, true, column);
    if (count > 0 || number < 1 || number > table->width)
        return count;
    *column = number - 1;
    return 1;
}

static bool find_column(const text_table *table, const char *flag, text_cell name, int64_t *column,
                        failure *why) {
    int64_t count = count_meant(table, name, column);
    if (count > 0)
        return count == 1 || BAD_INPUT(why, "--%s: %lld columns are named '%s'", flag,
                                       (long long)count, cell_show(name).text);
    if (number_of(name) >= 0)
        return BAD_INPUT(why, "--%s: there is no column %s; they count from 1 to %lld", flag,
                         cell_show(name).text, (long long)table->width);
    const char *doubts = table->layout->warning; /* which may be of the header */
    return BAD_INPUT(why, "--%s: no column is named '%s'; row %lld has %s%s%s", flag,
                     cell_show(name).text, (long long)table->header.number,
                     names_show(&table->names).text, doubts[0] ? "; " : "", doubts);
}

/* The flag that gives a column this role, or NULL. */
static const char *flag_of(column_role role) {
    return role == ROLE_GROUP     ? "by"
           : role == ROLE_WEIGHT  ? "weight-column"
           : role == ROLE_CLUSTER ? "clusters"
                                  : NULL;
}

static bool assign_named(text_table *table, const char *name, column_role role, failure *why) {
    const char *flag = flag_of(role);
    int64_t column = 0;
    if (!name)
        return true;
    if (!find_column(table, flag, cell_of_string(name), &column, why))
        return false;
    if (table->roles[column] != ROLE_DATA)
        return BAD_INPUT(why, "--%s and --%s name the same column", flag_of(table->roles[column]),
                         flag);
    table->roles[column] = (unsigned char)role;
    return true;
}

bool text_assign_weights_and_groups(text_table *table, failure *why) {
    const text_format *format = table->format;
    const char *weights = format->weight_column;
    int64_t column = 0;
    if (weights && format->may_lack_weights &&
        !count_meant(table, cell_of_string(weights), &column))
        weights = NULL;
    return assign_named(table, format->group_column, ROLE_GROUP, why) &&
           assign_named(table, weights, ROLE_WEIGHT, why) &&
           assign_named(table, format->cluster_column, ROLE_CLUSTER, why);
}

/* `item` is NAME or FIRST:LAST. A range leaves out the columns that other flags name. */
static bool choose_columns(text_table *table, text_cell item, failure *why) {
    int64_t first = 0, last = 0;
    text_cell from = item, to = item;
    bool is_range = count_named(table, item, true, &first) == 0 && split_range(item, &from, &to);
    if (!find_column(table, "columns", from, &first, why) ||
        !find_column(table, "columns", to, &last, why))
        return false;
    if (first > last)
        return BAD_INPUT(why, "--columns: '%s' comes after '%s'", cell_show(from).text,
                         cell_show(to).text);
    for (int64_t column = first; column <= last; column++) {
        column_role role = table->roles[column];
        if (!flag_of(role))
            table->roles[column] = ROLE_DATA;
        else if (!is_range)
            return BAD_INPUT(why, "--columns: %s is that of --%s, so it cannot be a coordinate",
                             table_title(table, column).text, flag_of(role));
    }
    return true;
}

bool text_assign_chosen(text_table *table, failure *why) {
    for (int64_t column = 0; column < table->width; column++) {
        unsigned char *role = &table->roles[column];
        *role = *role == ROLE_DATA ? ROLE_UNUSED : *role == ROLE_TEXT ? ROLE_LABEL : *role;
    }
    cell_reader items = chosen_items(table->format);
    for (text_cell item; next_cell(&items, &item);)
        if (!choose_columns(table, item, why))
            return false;
    return true;
}
