#include "io/long_form.h"

#include <stdlib.h>
#include <string.h>

static const char *const sides[] = {"source", "target"};

/* The position that a key spells, or -1. */
static int64_t position_of(const char *key) {
    size_t digits = strspn(key, "0123456789");
    if (digits == 0 || digits > 9 || key[digits] != '\0' || (key[0] == '0' && digits > 1))
        return -1;
    return strtol(key, NULL, 10);
}

typedef struct span {
    bool is_positions;
    int64_t least, most;
} span;

static span span_of(const name_list *keys) {
    span found = {.is_positions = true, .least = INT64_MAX};
    for (int64_t k = 0; found.is_positions && k < keys->count; k++) {
        int64_t position = position_of(names_at(keys, k));
        found.is_positions = position >= 0 && position < MAX_POINTS;
        found.least = position < found.least ? position : found.least;
        found.most = position > found.most ? position : found.most;
    }
    return found;
}

/* Looks the keys up among the known names. `stranger` is the first that is not there, or -1. */
static bool look_up(const name_list *keys, const name_list *names, int axis, triplet_list *pairs,
                    int64_t *stranger, failure *why) {
    name_index index;
    bool ok = name_index_build(&index, names, false, why);
    *stranger = -1;
    for (int64_t k = 0; ok && *stranger < 0 && k < keys->count; k++) {
        pairs->items[k].ends[axis] = name_index_find(&index, names_at(keys, k));
        *stranger = pairs->items[k].ends[axis] < 0 ? k : -1;
    }
    if (ok && *stranger < 0 && index.repeated)
        ok = BAD_INPUT(why, "the weights have two %ss named '%s'", sides[axis],
                       name_show(index.repeated).text);
    name_index_release(&index);
    return ok;
}

static bool copy_names(const name_list *names, int axis, triplet_list *pairs, failure *why) {
    pairs->shape[axis] = names->count;
    for (int64_t k = 0; k < names->count; k++)
        names_add(&pairs->names[axis], names_at(names, k));
    return !names_failed(&pairs->names[axis]) || NO_MEMORY(why);
}

static bool number_as_they_appear(const name_list *keys, int axis, triplet_list *pairs,
                                  failure *why) {
    int64_t *codes = calloc((size_t)keys->count, sizeof *codes);
    bool ok = codes ? names_encode(keys, &pairs->names[axis], codes, why) : NO_MEMORY(why);
    for (int64_t k = 0; ok && k < keys->count; k++)
        pairs->items[k].ends[axis] = codes[k];
    pairs->shape[axis] = pairs->names[axis].count;
    free(codes);
    return ok;
}

static bool take_positions(const name_list *keys, int64_t origin, span range, int64_t count,
                           int axis, triplet_list *pairs, failure *why) {
    pairs->shape[axis] = count > 0 ? count : range.most + 1 - origin;
    for (int64_t k = 0; k < keys->count; k++) {
        triplet *pair = &pairs->items[k];
        pair->ends[axis] = position_of(names_at(keys, k)) - origin;
        if (pair->ends[axis] >= pairs->shape[axis])
            return BAD_INPUT(why, "row %lld: there is no %s %s among the %lld, counted from %lld",
                             (long long)pair->line, sides[axis], names_at(keys, k),
                             (long long)count, (long long)origin);
    }
    return true;
}

/* Numbers count from 0, as a plan's do, unless neither side has a 0 and the weights allow that
 * they count from 1. */
static int64_t find_origin(const span ranges[2], const known_points known[2], text_layout *layout) {
    bool has_one = false, is_proved = false;
    for (int axis = 0; axis < 2; axis++) {
        if (!ranges[axis].is_positions)
            continue;
        if (ranges[axis].least == 0)
            return 0;
        has_one |= ranges[axis].least == 1;
        is_proved |= ranges[axis].most == known[axis].count;
    }
    if (has_one && !is_proved)
        layout_warn(layout, "no source or target is 0, so they were counted from 1");
    return has_one || is_proved;
}

/* Matrix Market's first row has the shape and the number of entries. */
static bool may_start_with_sizes(const triplet_list *pairs, const span ranges[2]) {
    const triplet *first = &pairs->items[0];
    bool may = pairs->count > 1 && first->cost == (double)(pairs->count - 1);
    for (int axis = 0; axis < 2; axis++)
        may = may && ranges[axis].is_positions && first->ends[axis] + 1 == ranges[axis].most;
    return may;
}

/* Gives the sorted pairs of a pending table, whose layout gets any warnings. Release them whether
 * this succeeds or not. */
static bool long_form_pairs(ndarray *table, const known_points known[2], triplet_list *pairs,
                            failure *why) {
    int64_t count = table->shape[0];
    *pairs =
        (triplet_list){.items = calloc((size_t)count + 1, sizeof *pairs->items), .count = count};
    if (!pairs->items)
        return NO_MEMORY(why);
    for (int64_t k = 0; k < count; k++)
        pairs->items[k] = (triplet){.cost = ((const double *)table->data)[k],
                                    .line = layout_place(&table->layout, AXIS_ROWS, k)};
    span ranges[2] = {{0}};
    for (int axis = 0; axis < 2; axis++) {
        const name_list *keys = &table->pair_ends[axis], *names = known[axis].names;
        int64_t stranger = 0;
        if (names && !look_up(keys, names, axis, pairs, &stranger, why))
            return false;
        if (stranger < 0 && !copy_names(names, axis, pairs, why))
            return false;
        if (stranger < 0)
            continue;
        ranges[axis] = span_of(keys);
        /* Numbers such as 101 and 205 are names too, unless there are weights for so many. */
        ranges[axis].is_positions &=
            ranges[axis].least <= 1 || ranges[axis].most <= known[axis].count;
        if (names && !ranges[axis].is_positions && !names_are_numbers(names))
            return BAD_INPUT(why, "row %lld: the weights have no %s named '%s'",
                             (long long)pairs->items[stranger].line, sides[axis],
                             name_show(names_at(keys, stranger)).text);
    }
    int64_t origin = find_origin(ranges, known, &table->layout);
    for (int axis = 0; axis < 2; axis++) {
        const name_list *keys = &table->pair_ends[axis];
        if (pairs->shape[axis] > 0)
            continue;
        bool is_positions = ranges[axis].is_positions;
        if (is_positions
                ? !take_positions(keys, origin, ranges[axis], known[axis].count, axis, pairs, why)
                : !number_as_they_appear(keys, axis, pairs, why))
            return false;
        if (!is_positions &&
            (known[axis].count > 1 || (ranges[1 - axis].is_positions && names_are_numbers(keys))))
            layout_warn(&table->layout,
                        "took the %ss as names, in the order in which they first appear",
                        sides[axis]);
    }
    if (table->layout.may_be_column && count > 1 && pairs->shape[1] >= count)
        layout_warn(&table->layout, "took the two columns of labels as sources and targets; if "
                                    "they name the rows of one column, pass --long-form no");
    if (!table->layout.has_header && may_start_with_sizes(pairs, ranges))
        layout_warn(&table->layout, "took the first row as a pair; if it has the sizes, the file "
                                    "lacks its %%%%MatrixMarket banner");
    return triplets_sort(pairs, why);
}

bool long_form_settle(ndarray *table, const known_points known[2], failure *why) {
    triplet_list pairs;
    ndarray matrix = {0};
    bool ok =
        long_form_pairs(table, known, &pairs, why) && triplets_to_matrix(&pairs, &matrix, why);
    triplets_release(&pairs);
    matrix.is_text = true;
    matrix.layout = table->layout;
    matrix.layout.places[AXIS_ROWS] = matrix.layout.places[AXIS_COLUMNS] = NULL;
    ndarray_release(table);
    *table = matrix;
    return ok;
}
