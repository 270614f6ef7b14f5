#include "cli/pairing.h"

#include <stdlib.h>

#include "io/triplets.h"

static bool find_order(const name_list *own, const name_list *others, int64_t *order,
                       pairing *result, failure *why) {
    name_match best;
    if (!names_match(own, others, !result->was_asked && names_are_numbers(own), order, &best, why))
        return false;
    result->outcome = best.outcome;
    result->example = name_show(best.stranger >= 0 ? names_at(own, best.stranger)
                                : best.repeated    ? best.repeated
                                                   : "");
    if (!result->was_asked || pairing_is_by_name(best.outcome))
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
