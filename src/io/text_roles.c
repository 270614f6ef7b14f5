/* Decides what each column is for. Flags come first, then a cost in long form, then the guesses
 * of guess_role. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/column_names.h"
#include "io/text_table.h"

static int64_t count_role(const text_table *table, column_role role) {
    int64_t count = 0;
    for (int64_t column = 0; column < table->width; column++)
        count += table->roles[column] == role;
    return count;
}

static bool is_whole(cell_traits traits) {
    return (traits & (TRAIT_NUMBER | TRAIT_NO_NUMBER)) == SPELLED_WHOLE;
}

/* ---- Guesses ---- */

/* What the columns are like together. */
typedef struct neighbours {
    int64_t margin;
    bool has_bare_numbers, has_fractions;
    bool names_a_column; /* so that "row" is a coordinate */
} neighbours;

static neighbours study_columns(const text_table *table) {
    static const char *const columns[] = {"col", "column", NULL};
    neighbours all = {0};
    while (all.margin < table->width - 1 &&
           (table->traits[all.margin] & (TRAIT_NUMBER | TRAIT_NO_NUMBER)) == TRAIT_EMPTY)
        all.margin++;
    for (int64_t column = all.margin; column < table->width; column++) {
        cell_traits traits = table->traits[column];
        all.has_bare_numbers |= (traits & TRAIT_NUMBER) && (traits & TRAIT_BARE);
        all.has_fractions |= !(traits & TRAIT_NO_NUMBER) && !is_whole(traits);
        all.names_a_column |=
            table->names.count > 0 && cell_is_one_of(table_name(table, column), columns);
    }
    return all;
}

typedef struct guess {
    column_role role;
    const char *doubted; /* NULL, or what a skipped column seems to hold, for a warning */
} guess;

/* Whether the header alone shows that the first column is labels. */
static bool header_shows_labels(const text_table *table, int64_t column, const neighbours *all) {
    static const char *const row[] = {"row", NULL};
    if (!table->header.start)
        return false;
    text_cell name = table_name(table, column);
    if (name.length == 0 || table->header_is_numbered)
        return true;
    if (column == table->width - 1 || (all->names_a_column && cell_is_one_of(name, row)))
        return false;
    cell_traits traits = table->traits[column];
    bool is_measured = (traits & TRAIT_FRACTION) && !(traits & TRAIT_NO_NUMBER);
    return name_id_sign(name) >= ID_IF_FIRST && !(is_measured && name_may_be_measure(name));
}

/* `is_leading` says that no data lie to its left. */
static guess guess_role(const text_table *table, int64_t column, bool is_leading,
                        const neighbours *all) {
    const text_format *format = table->format;
    cell_traits traits = table->traits[column];
    bool is_first = column == all->margin, has_header = table->header.start != NULL;
    if (column < all->margin)
        return (guess){ROLE_MARGIN, NULL};
    if (format->labels == CHOICE_NO)
        return (guess){ROLE_DATA, NULL};
    if (is_first && (format->labels == CHOICE_YES || header_shows_labels(table, column, all)))
        return (guess){ROLE_LABEL, NULL};

    /* Further right, a matrix's header names points, which may be called anything. */
    bool name_tells = is_first || format->is_points || (format->is_vector && table->rows > 1);
    text_cell name = table_name(table, column);
    id_sign sign = has_header ? name_id_sign(name) : ID_NONE;
    if ((traits & TRAIT_TEXT) && sign != ID_NONE && name_tells && !(traits & TRAIT_FRACTION))
        return (guess){ROLE_LABEL, NULL};

    /* In a lone row without a header, nothing tells text from a faulty number. */
    bool is_lone = !has_header && table->first_row.number == table->typical.number;
    if ((traits & TRAIT_TEXT) && !(traits & TRAIT_TYPICAL_NUMBER) && (is_first || !is_lone))
        return (guess){ROLE_TEXT, is_leading ? NULL : "text"};

    /* R puts names in quotes, and numbers not. */
    bool is_quoted = !(traits & TRAIT_BARE) && all->has_bare_numbers;
    if (is_quoted && is_first && (has_header || (traits & TRAIT_TEXT) || is_whole(traits)))
        return (guess){ROLE_LABEL, NULL};
    if (!has_header || (traits & TRAIT_FRACTION) || (is_leading && column == table->width - 1))
        return (guess){ROLE_DATA, NULL};

    if (sign == ID_MADE_UP || (is_leading && name.length == 0))
        return (guess){ROLE_LABEL, NULL};
    if (!name_tells)
        return (guess){ROLE_DATA, NULL};
    if (sign == ID_SURE && !name_may_be_measure(name))
        return (guess){ROLE_LABEL, NULL};
    bool is_place = sign == ID_IF_FIRST && all->names_a_column;
    if (is_quoted ||
        (sign != ID_NONE && !is_place && !(traits & (SPELLED_POINT_ZERO | TRAIT_NO_NUMBER))))
        return (guess){ROLE_LABEL, "identifiers"};
    return (guess){ROLE_DATA, NULL};
}

static void guess_roles(text_table *table, const neighbours *all, text_layout *warnings) {
    bool is_leading = true;
    for (int64_t column = 0; column < table->width; column++) {
        /* Past the first, nothing but a name, text or quotes could make it anything but data. */
        bool is_plain = !is_leading && !table->header.start &&
                        (table->traits[column] & (TRAIT_BARE | TRAIT_TEXT)) == TRAIT_BARE;
        if (table->roles[column] != ROLE_DATA || is_plain)
            continue;
        guess made = guess_role(table, column, is_leading, all);
        table->roles[column] = (unsigned char)made.role;
        is_leading &= made.role != ROLE_DATA;
        if (made.doubted && made.role == ROLE_TEXT)
            layout_warn(warnings, "skipped %s, which holds text", table_title(table, column).text);
        else if (made.doubted)
            layout_warn(warnings, "skipped %s, which seems to hold %s; if it is data, %s%s",
                        table_title(table, column).text, made.doubted,
                        table->format->is_points ? "name it in --columns" : "pass ",
                        table->format->is_points ? ""
                                                 : text_advice(table->format, "labels", "no").text);
    }
}

static int by_value(const void *first, const void *second) {
    double x = *(const double *)first, y = *(const double *)second;
    return (x > y) - (x < y);
}

static bool has_repeats(const text_table *table, int64_t column, bool *repeats, failure *why) {
    double *sorted = malloc((size_t)table->rows * sizeof *sorted);
    if (!sorted)
        return NO_MEMORY(why);
    for (int64_t row = 0; row < table->rows; row++)
        sorted[row] = table_values(table)[row * table->width + column];
    qsort(sorted, (size_t)table->rows, sizeof *sorted, by_value);
    *repeats = false;
    for (int64_t row = 1; row < table->rows; row++)
        *repeats |= sorted[row] == sorted[row - 1];
    free(sorted);
    return true;
}

/* Identifiers may have any name. At either end of a table of measurements, whole numbers that all
 * differ are suspect, unless one letter names them, as it does an axis. */
static bool warn_of_identifiers(text_table *table, const neighbours *all, failure *why) {
    int64_t ends[] = {all->margin, table->width - 1};
    for (int end = 0; end < 2; end++) {
        int64_t column = ends[end];
        bool repeats = true;
        if (table->roles[column] == ROLE_DATA && is_whole(table->traits[column]) &&
            table_name(table, column).length > 1 && !has_repeats(table, column, &repeats, why))
            return false;
        if (!repeats)
            layout_warn(table->layout,
                        "took %s as a coordinate, though it may hold identifiers; --columns "
                        "names the coordinates",
                        table_title(table, column).text);
    }
    return true;
}

/* ---- Columns that flags name ---- */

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

static bool find_column(const text_table *table, const char *flag, text_cell name, int64_t *column,
                        failure *why) {
    enum { LISTED = 12 };
    int64_t count = count_named(table, name, false, column);
    if (count == 0)
        count = count_named(table, name, true, column);
    if (count > 0)
        return count == 1 || BAD_INPUT(why, "--%s: %lld columns are named '%s'", flag,
                                       (long long)count, cell_show(name).text);
    buffer list = {0};
    for (int64_t k = 0; k < table->names.count && k < LISTED; k++)
        buffer_add_format(&list, "%s'%s'", k > 0 ? ", " : "", cell_show(table_name(table, k)).text);
    failure_set(why, FAILURE_INPUT, "--%s: no column is named '%s'; row %lld has %s%s", flag,
                cell_show(name).text, (long long)table->header.number,
                list.data ? list.data : "none", table->names.count > LISTED ? ", ..." : "");
    buffer_release(&list);
    return false;
}

static bool assign_named(text_table *table, const char *flag, const char *name, column_role role,
                         failure *why) {
    int64_t column = 0;
    if (!name)
        return true;
    if (!find_column(table, flag, cell_of_string(name), &column, why))
        return false;
    if (table->roles[column] != ROLE_DATA)
        return BAD_INPUT(why, "--by and --weight-column name the same column");
    table->roles[column] = (unsigned char)role;
    return true;
}

/* `item` is NAME or FIRST:LAST. A range leaves out the columns of weights and groups. */
static bool choose_columns(text_table *table, text_cell item, failure *why) {
    int64_t first = 0, last = 0;
    const char *colon = memchr(item.start, ':', item.length);
    bool is_range = colon && count_named(table, item, true, &first) == 0;
    text_cell from = item, to = item;
    if (is_range) {
        from.length = (size_t)(colon - item.start);
        to = (text_cell){.start = colon + 1, .length = item.length - from.length - 1};
    }
    if (!find_column(table, "columns", from, &first, why) ||
        !find_column(table, "columns", to, &last, why))
        return false;
    if (first > last)
        return BAD_INPUT(why, "--columns: '%s' comes after '%s'", cell_show(from).text,
                         cell_show(to).text);
    for (int64_t column = first; column <= last; column++) {
        column_role role = table->roles[column];
        if (role != ROLE_WEIGHT && role != ROLE_GROUP)
            table->roles[column] = ROLE_DATA;
        else if (!is_range)
            return BAD_INPUT(why, "--columns: %s is that of --%s, so it cannot be a coordinate",
                             table_title(table, column).text,
                             role == ROLE_GROUP ? "by" : "weight-column");
    }
    return true;
}

static bool assign_chosen(text_table *table, failure *why) {
    for (int64_t column = 0; column < table->width; column++) {
        unsigned char *role = &table->roles[column];
        *role = *role == ROLE_DATA ? ROLE_UNUSED : *role == ROLE_TEXT ? ROLE_LABEL : *role;
    }
    const char *list = table->format->columns;
    cell_reader items = {list, list + strlen(list), ','};
    for (text_cell item; next_cell(&items, &item);)
        if (!choose_columns(table, item, why))
            return false;
    return true;
}

/* ---- A cost in long form ---- */

typedef struct pair_columns {
    int64_t source, target, cost;
} pair_columns;

static bool may_hold_ends(cell_traits traits) {
    return (traits & TRAIT_TEXT) || !(traits & TRAIT_FRACTION);
}

/* Sets `cost` to -1 if the header does not single one column out. */
static bool find_named_pairs(const text_table *table, pair_columns *found) {
    *found = (pair_columns){-1, -1, -1};
    int64_t others = 0, other = -1;
    for (int64_t column = 0; column < table->names.count; column++) {
        text_cell name = table_name(table, column);
        bool may_be_end = may_hold_ends(table->traits[column]);
        if (found->source < 0 && may_be_end && name_is_source(name)) {
            found->source = column;
        } else if (found->target < 0 && may_be_end && name_is_target(name)) {
            found->target = column;
        } else if (table->roles[column] == ROLE_DATA) {
            other = column;
            others++;
            found->cost = name_is_cost(name) ? column : found->cost;
        }
    }
    if (others == 1)
        found->cost = other;
    if (found->source < 0 || found->target < 0 || others == 0)
        return false;
    /* i,j,k and g,h,i,j are more likely a matrix's names. */
    static const char *const k[] = {"k", NULL};
    return table_name(table, found->source).length > 1 ||
           (found->cost >= 0 && !cell_is_one_of(table_name(table, found->cost), k));
}

typedef enum pair_sign { PAIRS_UNLIKELY, PAIRS_POSSIBLE, PAIRS_LIKELY } pair_sign;

/* Two columns of positions, each pair once, and in order, are hardly a matrix's. */
static pair_sign weigh_positions(const text_table *table, const pair_columns *at) {
    cell_traits sources = table->traits[at->source], targets = table->traits[at->target];
    bool differs = !is_whole(table->traits[at->cost]);
    if (!is_whole(sources) || !is_whole(targets)) {
        bool has_one_of_each =
            (is_whole(sources) || is_whole(targets)) && ((sources | targets) & TRAIT_TEXT);
        return has_one_of_each && differs && table->rows >= 4 ? PAIRS_POSSIBLE : PAIRS_UNLIKELY;
    }
    bool by_source = true, by_target = true, repeats = false;
    const double *row = table_values(table);
    for (int64_t k = 0; k < table->rows; k++, row += table->width) {
        double i = row[at->source], j = row[at->target];
        if (i < 0 || j < 0 || i > (double)table->rows || j > (double)table->rows)
            return PAIRS_UNLIKELY;
        if (k == 0)
            continue;
        double last_i = row[at->source - table->width], last_j = row[at->target - table->width];
        by_source &= i > last_i || (i == last_i && j > last_j);
        by_target &= j > last_j || (j == last_j && i > last_i);
        repeats |= i == last_i || j == last_j;
    }
    bool is_listed = (by_source || by_target) && repeats;
    const double *top = table_values(table);
    bool starts_low = table->rows > 0 && top[at->source] <= 1 && top[at->target] <= 1;
    /* Rows of whole numbers are often in order by chance, but seldom from the first pair on. */
    if (is_listed && table->rows >= 4 && (differs || (starts_low && by_source && table->rows >= 6)))
        return PAIRS_LIKELY;
    return (is_listed && (differs || table->rows >= 4)) || (differs && table->rows >= 4)
               ? PAIRS_POSSIBLE
               : PAIRS_UNLIKELY;
}

static bool assign_pairs(text_table *table, const neighbours *all, failure *why) {
    const text_format *format = table->format;
    pair_columns at;
    if (find_named_pairs(table, &at)) {
        if (at.cost < 0)
            return BAD_INPUT(why,
                             "the header names sources and targets, as a cost in long form does, "
                             "but no column is named 'cost'; for a matrix, pass %s",
                             text_advice(format, "long-form", "no").text);
    } else {
        /* An index may come first. */
        int64_t count = table->width - all->margin;
        bool has_three = count == 3 || (count == 4 && table->roles[all->margin] == ROLE_LABEL);
        if (!has_three)
            return format->long_form != CHOICE_YES ||
                   BAD_INPUT(why, "a cost in long form has 3 columns, not %lld", (long long)count);
        at = (pair_columns){table->width - 3, table->width - 2, table->width - 1};
        bool has_labels = table->roles[at.source] != ROLE_DATA &&
                          table->roles[at.target] != ROLE_DATA &&
                          table->roles[at.cost] == ROLE_DATA;
        bool is_named = name_is_cost(table_name(table, at.cost)) &&
                        may_hold_ends(table->traits[at.source]) &&
                        may_hold_ends(table->traits[at.target]) &&
                        (count == 4 || table_name(table, at.source).length > 0);
        table->layout->may_be_column = has_labels && !is_named && format->long_form != CHOICE_YES;
        if (format->long_form != CHOICE_YES && !has_labels && !is_named) {
            pair_sign sign = count == 3 ? weigh_positions(table, &at) : PAIRS_UNLIKELY;
            bool is_long = sign == PAIRS_LIKELY;
            if (sign != PAIRS_UNLIKELY)
                layout_warn(table->layout,
                            "took the 3 columns as %s, not as %s; if they are not, pass %s",
                            is_long ? "source, target and cost" : "a matrix",
                            is_long ? "a matrix" : "source, target and cost",
                            text_advice(format, "long-form", is_long ? "no" : "yes").text);
            if (!is_long)
                return true;
        }
    }
    memset(table->roles + all->margin, ROLE_UNUSED, (size_t)(table->width - all->margin));
    table->roles[at.source] = ROLE_SOURCE;
    table->roles[at.target] = ROLE_TARGET;
    table->roles[at.cost] = ROLE_DATA;
    table->layout->is_long_form = true;
    return true;
}

/* ---- All together ---- */

/* Warns where the roles make another reading of the file likely. */
static void warn_of_rows(text_table *table, const neighbours *all) {
    text_layout *layout = table->layout;
    const text_line *marked = &table->marked_row;
    if (marked->start && !role_needs_numbers(table->roles[0]) && table->roles[0] != ROLE_MARGIN)
        layout_warn(layout, "skipped row %lld, which starts with '%s'; if it is data, pass %s",
                    (long long)marked->number,
                    cell_show(cell_at(marked, layout->delimiter, 0)).text,
                    text_advice(table->format, "comments", "no").text);
    if (table->lacks_corner && layout->delimiter == ',' && !all->has_fractions &&
        (table->traits[0] & TRAIT_BARE) && table->format->labels == CHOICE_GUESS)
        layout_warn(layout,
                    "the header lacks a name, so column 1 was taken as labels; if a comma marks "
                    "decimals or thousands, put those numbers in quotes");
}

bool text_assign_roles(text_table *table, failure *why) {
    const text_format *format = table->format;
    table->roles = calloc((size_t)table->width + 1, 1); /* all ROLE_DATA */
    if (!table->roles)
        return NO_MEMORY(why);
    if (!assign_named(table, "by", format->group_column, ROLE_GROUP, why) ||
        !assign_named(table, "weight-column", format->weight_column, ROLE_WEIGHT, why))
        return false;
    neighbours all = study_columns(table);
    text_layout guesses = {0};
    guess_roles(table, &all, &guesses);
    if (format->columns && !assign_chosen(table, why))
        return false;
    if (format->is_cost && format->long_form != CHOICE_NO && !assign_pairs(table, &all, why))
        return false;
    warn_of_rows(table, &all);
    if (format->columns || table->layout->is_long_form)
        return true;
    if (guesses.warning[0])
        layout_warn(table->layout, "%s", guesses.warning);
    bool may_hide_ids = format->is_points && format->labels != CHOICE_NO && all.has_fractions &&
                        table->rows >= 2 && count_role(table, ROLE_DATA) > 1;
    return !may_hide_ids || warn_of_identifiers(table, &all, why);
}
