#include "cli/pairing.h"

#include <stdlib.h>
#include <string.h>

#include "io/triplets.h"

static bool are_same(const name_list *first, const name_list *second) {
    return first->text.length == second->text.length &&
           memcmp(first->text.data, second->text.data, first->text.length) == 0;
}

typedef struct match {
    pairing_outcome outcome;
    const char *example;
} match;

/* Sets order[k] to the position among `own` of the other's name k. */
static bool match_names(const name_list *own, const name_list *others, bool ignores_case,
                        int64_t *order, match *found, failure *why) {
    name_index index = {0}, other_index = {0};
    bool ok = name_index_build(&index, own, ignores_case, why) &&
              name_index_build(&other_index, others, ignores_case, why);
    const char *repeated = index.repeated ? index.repeated : other_index.repeated, *stranger = NULL;
    int64_t shared = 0, in_place = 0;
    for (int64_t k = 0; ok && k < own->count; k++) {
        order[k] = name_index_find(&index, names_at(others, k));
        shared += order[k] >= 0;
        in_place += order[k] == k;
        if (!stranger && name_index_find(&other_index, names_at(own, k)) < 0)
            stranger = names_at(own, k);
    }
    *found = shared == 0              ? (match){PAIRED_BY_POSITION, stranger}
             : stranger               ? (match){PAIRED_DESPITE_OVERLAP, stranger}
             : repeated               ? (match){PAIRED_DESPITE_REPEATS, repeated}
             : in_place == own->count ? (match){PAIRED_IN_ORDER, ""}
                                      : (match){PAIRED_REORDERED, ""};
    name_index_release(&index);
    name_index_release(&other_index);
    return ok;
}

static bool is_by_name(pairing_outcome outcome) {
    return outcome == PAIRED_IN_ORDER || outcome == PAIRED_REORDERED;
}

static bool find_order(const name_list *own, const name_list *others, int64_t *order,
                       pairing *result, failure *why) {
    match exact, loose = {0};
    if (!match_names(own, others, false, order, &exact, why) ||
        (!is_by_name(exact.outcome) && !match_names(own, others, true, order, &loose, why)))
        return false;
    match best = is_by_name(loose.outcome) ? loose : exact;
    result->outcome = best.outcome;
    result->example = name_show(best.example ? best.example : "");
    /* Numbers may be what is left of an index that was sorted or reset. */
    if (best.outcome == PAIRED_REORDERED && !result->was_asked && names_are_numbers(own))
        result->outcome = PAIRED_DESPITE_NUMBERS;
    if (!result->was_asked || is_by_name(best.outcome))
        return true;
    if (best.outcome == PAIRED_DESPITE_REPEATS)
        return BAD_INPUT(why, "cannot pair %s with %s by name: '%s' comes twice",
                         input_name(result->path), input_name(result->other_path),
                         result->example.text);
    return BAD_INPUT(why, "cannot pair %s with %s by name: only the first has '%s'",
                     input_name(result->path), input_name(result->other_path),
                     result->example.text);
}

static bool reorder(ndarray *array, int axis, const int64_t *order, failure *why) {
    ndarray sorted;
    bool ok = array->row_starts
                  ? triplets_reorder_columns(array, order, &sorted, why)
                  : ndarray_take(array, axis, order, array->shape[axis], &sorted, why);
    if (!array->is_borrowed) { /* the rows of a table with groups stay where they are */
        sorted.groups = array->groups;
        array->groups = (name_list){0};
    }
    ndarray_release(array);
    *array = sorted;
    return ok;
}

bool pairing_apply(pair_rule rule, const name_list *others, ndarray *array, int axis,
                   pairing *result, failure *why) {
    const name_list *own = ndarray_names(array, axis);
    result->was_asked = rule == PAIR_BY_NAME;
    result->outcome = PAIRED_BY_POSITION;
    if (result->was_asked && !own != !others)
        result->outcome = PAIRED_WITHOUT_NAMES;
    if (rule == PAIR_BY_POSITION || !own || !others || own->count != others->count)
        return true;
    if (are_same(own, others)) {
        result->outcome = PAIRED_IN_ORDER;
        return true;
    }
    int64_t *order = calloc((size_t)own->count, sizeof *order);
    bool ok = order ? find_order(own, others, order, result, why) : NO_MEMORY(why);
    ok = ok && (result->outcome != PAIRED_REORDERED || reorder(array, axis, order, why));
    free(order);
    return ok;
}

pairing_warning pairing_explain(const pairing *result) {
    static const char *const reasons[] = {
        [PAIRED_REORDERED] = "name, since they have the same names in different orders; --pair-by "
                             "position keeps the order",
        [PAIRED_DESPITE_NUMBERS] = "position, though their names are the same numbers in different "
                                   "orders; say which with --pair-by name or --pair-by position",
        [PAIRED_DESPITE_OVERLAP] = "position, since their names overlap only in part; only the "
                                   "first has ",
        [PAIRED_DESPITE_REPEATS] = "position, though their names differ, since one comes twice: ",
        [PAIRED_WITHOUT_NAMES] = "position, since only one of them has names"};
    pairing_warning warning;
    warning.text[0] = '\0';
    pairing_outcome outcome = result->outcome;
    if (!reasons[outcome] || (outcome == PAIRED_REORDERED && result->was_asked))
        return warning;
    bool has_example = outcome == PAIRED_DESPITE_OVERLAP || outcome == PAIRED_DESPITE_REPEATS;
    const char *quote = has_example ? "'" : "";
    snprintf(warning.text, sizeof warning.text, "%s: paired its %s with %s by %s%s%s%s",
             input_name(result->path), result->what, input_name(result->other_path),
             reasons[outcome], quote, has_example ? result->example.text : "", quote);
    return warning;
}
