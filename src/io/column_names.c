#include "io/column_names.h"

#include <ctype.h>
#include <string.h>

static bool is_letter(char c) { return isalpha((unsigned char)c); }

/* Words are parted by anything but letters, or by a capital as in cellId. */
static bool starts_word(text_cell name, size_t at) {
    return at == 0 || !is_letter(name.start[at - 1]) ||
           (islower((unsigned char)name.start[at - 1]) && isupper((unsigned char)name.start[at]));
}

static text_cell last_word(text_cell name) {
    size_t start = name.length;
    while (start > 0 && is_letter(name.start[start - 1]))
        if (starts_word(name, --start))
            break;
    return (text_cell){.start = name.start + start, .length = name.length - start};
}

static text_cell first_word(text_cell name) {
    size_t end = 0;
    while (end < name.length && is_letter(name.start[end]) && (end == 0 || !starts_word(name, end)))
        end++;
    return (text_cell){.start = name.start, .length = end};
}

static bool is_numbered(text_cell name, const char *prefix) {
    size_t at = strlen(prefix);
    return cell_starts_with(name, prefix) && at < name.length &&
           isdigit((unsigned char)name.start[at]);
}

id_sign name_id_sign(text_cell name) {
    static const char *const sure[] = {"rowname", "rownames", "row.names", "rowid", "name", "names",
                                       "cellid",  "uid",      "uuid",      "#",     NULL};
    static const char *const sure_endings[] = {"id",  "ids",     "identifier", "index",
                                               "idx", "barcode", "barcodes",   NULL};
    static const char *const if_first[] = {"row", "label", "key", "no", "no.", "nr", "rn", NULL};
    static const char *const things[] = {
        "cell",  "sample",      "event",  "particle", "spot",  "gene", "subject", "patient",
        "obs",   "observation", "record", "item",     "point", "node", "entry",   "cluster",
        "class", "batch",       "track",  "zip",      "code",  NULL};
    if (is_numbered(name, "Unnamed: ") || is_numbered(name, "...") ||
        cell_starts_with(name, "__index_level_"))
        return ID_MADE_UP;
    if (cell_is_one_of(name, sure) || cell_is_one_of(last_word(name), sure_endings))
        return ID_SURE;
    if (cell_is_one_of(name, if_first))
        return ID_IF_FIRST;
    static const char *const counters[] = {"no", "nr", "num", "number", "name", "label", NULL};
    bool numbers_things =
        cell_is_one_of(first_word(name), things) && cell_is_one_of(last_word(name), counters);
    return numbers_things || cell_is_one_of(name, things) || is_numbered(name, "level_") ? ID_THING
                                                                                         : ID_NONE;
}

bool name_may_be_measure(text_cell name) {
    static const char *const index[] = {"index", NULL};
    return cell_is_one_of(last_word(name), index) && !cell_is_one_of(name, index);
}

bool name_is_source(text_cell name) {
    static const char *const words[] = {"source", "src", "from", "origin", NULL};
    static const char *const names[] = {"i", "row", "Var1", "level_0", NULL};
    return cell_is_one_of(first_word(name), words) || cell_is_one_of(name, names);
}

bool name_is_target(text_cell name) {
    static const char *const words[] = {"target", "tgt",         "to",   "dst",
                                        "dest",   "destination", "sink", NULL};
    static const char *const names[] = {"j", "col", "column", "Var2", "level_1", NULL};
    return cell_is_one_of(first_word(name), words) || cell_is_one_of(name, names);
}

bool name_is_cost(text_cell name) {
    static const char *const names[] = {"cost", "costs", "distance", "dist", NULL};
    return cell_is_one_of(name, names);
}

bool name_is_total(text_cell name) {
    static const char *const names[] = {"total", "totals", "grand total", "sum", NULL};
    return cell_is_one_of(name, names);
}

bool name_is_margin(text_cell name) {
    return name.length == 3 && memcmp(name.start, "All", 3) == 0;
}
