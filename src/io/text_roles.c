/* Decides what each column is for. Flags come first, then a cost in long form, then the guesses
 * of guess_role. */
#include <stdlib.h>
#include <string.h>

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

static int by_key(const void *first, const void *second) {
    uint64_t x = *(const uint64_t *)first, y = *(const uint64_t *)second;
    return (x > y) - (x < y);
}

/* Whether two rows have the same text in the columns from `first` to `last`. It compares FNV-1a
 * hashes, since only warnings depend on it. */
static bool has_repeats(const text_table *table, int64_t first, int64_t last, bool *repeats,
                        failure *why) {
    uint64_t *keys = calloc((size_t)table->rows + 1, sizeof *keys);
    if (!keys)
        return NO_MEMORY(why);
    line_reader lines = table->lines;
    text_line line;
    for (int64_t row = 0; row < table->rows && table_next_row(table, &lines, &line); row++)
        for (int64_t column = first; column <= last; column++) {
            text_cell cell = cell_at(&line, table->layout->delimiter, column);
            for (size_t k = 0; k <= cell.length; k++)
                keys[row] = (keys[row] ^ (k < cell.length ? (unsigned char)cell.start[k] : 256U)) *
                            0x100000001B3U;
        }
    qsort(keys, (size_t)table->rows, sizeof *keys, by_key);
    *repeats = false;
    for (int64_t row = 1; row < table->rows; row++)
        *repeats |= keys[row] == keys[row - 1];
    free(keys);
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
            table_name(table, column).length > 1 &&
            !has_repeats(table, column, column, &repeats, why))
            return false;
        if (!repeats)
            layout_warn(table->layout,
                        "took %s as a coordinate, though it may hold identifiers; --columns "
                        "names the coordinates",
                        table_title(table, column).text);
    }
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

/* Identifiers may be any numbers or names, in any order. They show as two columns, first or after
 * an index, whose values repeat while no pair of them does. Sets `source` to -1 if there are none,
 * and `cost` to -1 unless one column of numbers is left. */
static bool find_repeating_pairs(const text_table *table, const neighbours *all, pair_columns *at,
                                 failure *why) {
    int64_t last_start = all->margin + (table->roles[all->margin] != ROLE_DATA);
    for (int64_t i = all->margin, j = i + 1; i <= last_start && j + 1 < table->width; i++, j++) {
        if (!may_hold_ends(table->traits[i]) || !may_hold_ends(table->traits[j]))
            continue;
        int64_t others = 0;
        for (int64_t column = j + 1; column < table->width; column++)
            if (table->roles[column] == ROLE_DATA)
                at->cost = others++ == 0 ? column : -1;
        /* Among many columns, labels are the levels of an index, and whole numbers are costs. */
        bool stands_out =
            others == 1 || (others > 1 && all->has_fractions && table->roles[j] == ROLE_DATA);
        if (!stands_out)
            continue;
        bool sources, targets, pairs;
        if (!has_repeats(table, i, i, &sources, why) || !has_repeats(table, j, j, &targets, why) ||
            !has_repeats(table, i, j, &pairs, why))
            return false;
        bool one_is_enough = others == 1 && all->has_fractions && table->rows >= 3 &&
                             (sources || table->roles[i] == ROLE_DATA);
        if (!pairs && (one_is_enough ? sources || targets : sources && targets)) {
            *at = (pair_columns){i, j, at->cost};
            return true;
        }
    }
    *at = (pair_columns){-1, -1, -1};
    return true;
}

/* Three columns in a row, perhaps after an index and before notes. */
static bool find_three(const text_table *table, const neighbours *all, pair_columns *at) {
    int64_t end = table->width;
    while (end > all->margin + 3 && table->roles[end - 1] != ROLE_DATA)
        end--;
    *at = (pair_columns){end - 3, end - 2, end - 1};
    return at->source == all->margin ||
           (at->source == all->margin + 1 && table->roles[all->margin] == ROLE_LABEL);
}

static void warn_of_form(const text_table *table, bool is_long) {
    static const char *const forms[] = {"a matrix", "a list of source, target and cost"};
    layout_warn(table->layout, "took the columns as %s, not as %s; if they are not, pass %s",
                forms[is_long], forms[!is_long],
                text_advice(table->format, "long-form", is_long ? "no" : "yes").text);
}

/* For a table whose header names no sources and targets. Sets `source` to -1 for a matrix. */
static bool guess_pairs(text_table *table, const neighbours *all, pair_columns *at, failure *why) {
    bool is_asked = table->format->long_form == CHOICE_YES;
    pair_sign sign = PAIRS_UNLIKELY;
    if (find_three(table, all, at)) {
        bool has_index = at->source > all->margin;
        bool has_labels = table->roles[at->source] != ROLE_DATA &&
                          table->roles[at->target] != ROLE_DATA &&
                          table->roles[at->cost] == ROLE_DATA;
        bool is_named = name_is_cost(table_name(table, at->cost)) &&
                        may_hold_ends(table->traits[at->source]) &&
                        may_hold_ends(table->traits[at->target]) &&
                        (has_index || table_name(table, at->source).length > 0);
        table->layout->may_be_column = has_labels && !is_named && !is_asked;
        if (is_asked || has_labels || is_named)
            return true;
        sign = has_index ? PAIRS_UNLIKELY : weigh_positions(table, at);
    }
    if (sign == PAIRS_UNLIKELY && !find_repeating_pairs(table, all, at, why))
        return false;
    if (is_asked)
        return at->cost >= 0 ||
               BAD_INPUT(why,
                         "a cost in long form has 3 columns, not %lld; with more, the header "
                         "must name the source, target and cost",
                         (long long)(table->width - all->margin));
    if (at->source >= 0)
        warn_of_form(table, sign == PAIRS_LIKELY);
    if (sign != PAIRS_LIKELY)
        at->source = -1;
    return true;
}

static bool assign_pairs(text_table *table, const neighbours *all, failure *why) {
    pair_columns at;
    if (!find_named_pairs(table, &at) && !guess_pairs(table, all, &at, why))
        return false;
    if (at.source < 0)
        return true;
    if (at.cost < 0)
        return BAD_INPUT(why,
                         "the header names sources and targets, as a cost in long form does, "
                         "but no column is named 'cost'; for a matrix, pass %s",
                         text_advice(table->format, "long-form", "no").text);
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

/* One column of totals alone is what was meant. */
static void warn_of_totals(const text_table *table) {
    const text_format *format = table->format;
    if (format->header != CHOICE_GUESS || table->names.count == 0 ||
        count_role(table, ROLE_DATA) < 2)
        return;
    for (int64_t column = 0; column < table->width; column++) {
        text_cell name = table_name(table, column);
        if (table->roles[column] != ROLE_DATA || !(name_is_total(name) || name_is_margin(name)))
            continue;
        layout_warn(table->layout,
                    "took %s as data, though it may hold totals; %s, or pass %s to agree",
                    table_title(table, column).text,
                    format->is_points ? "leave it out with --columns" : "remove it",
                    text_advice(format, "header", "yes").text);
        return;
    }
}

bool text_assign_roles(text_table *table, failure *why) {
    const text_format *format = table->format;
    table->roles = calloc((size_t)table->width + 1, 1); /* all ROLE_DATA */
    if (!table->roles)
        return NO_MEMORY(why);
    if (!text_assign_weights_and_groups(table, why))
        return false;
    neighbours all = study_columns(table);
    text_layout guesses = {0};
    guess_roles(table, &all, &guesses);
    if (format->columns && !text_assign_chosen(table, why))
        return false;
    if (format->is_cost && format->long_form != CHOICE_NO && !assign_pairs(table, &all, why))
        return false;
    warn_of_rows(table, &all);
    if (format->columns || table->layout->is_long_form)
        return true;
    warn_of_totals(table);
    if (guesses.warning[0])
        layout_warn(table->layout, "%s", guesses.warning);
    bool may_hide_ids = format->is_points && format->labels != CHOICE_NO && all.has_fractions &&
                        table->rows >= 2 && count_role(table, ROLE_DATA) > 1;
    return !may_hide_ids || warn_of_identifiers(table, &all, why);
}
