#include "io/name_match.h"

#include <string.h>

static bool are_same(const name_list *first, const name_list *second) {
    return first->text.length == second->text.length &&
           memcmp(first->text.data, second->text.data, first->text.length) == 0;
}

static bool match_once(const name_list *own, const name_list *others, bool ignores_case,
                       int64_t *order, name_match *found, failure *why) {
    name_index index = {0}, other_index = {0};
    bool ok = name_index_build(&index, own, ignores_case, why) &&
              name_index_build(&other_index, others, ignores_case, why);
    *found = (name_match){.stranger = -1,
                          .repeated = index.repeated ? index.repeated : other_index.repeated};
    int64_t shared = 0, in_place = 0;
    for (int64_t k = 0; ok && k < own->count; k++) {
        order[k] = name_index_find(&index, names_at(others, k));
        shared += order[k] >= 0;
        in_place += order[k] == k;
        if (found->stranger < 0 && name_index_find(&other_index, names_at(own, k)) < 0)
            found->stranger = k;
    }
    found->outcome = shared == 0              ? PAIRED_BY_POSITION
                     : found->stranger >= 0   ? PAIRED_DESPITE_OVERLAP
                     : found->repeated        ? PAIRED_DESPITE_REPEATS
                     : in_place == own->count ? PAIRED_IN_ORDER
                                              : PAIRED_REORDERED;
    name_index_release(&index);
    name_index_release(&other_index);
    return ok;
}

bool names_match(const name_list *own, const name_list *others, bool doubts_order, int64_t *order,
                 name_match *found, failure *why) {
    *found = (name_match){.outcome = PAIRED_IN_ORDER, .stranger = -1};
    if (are_same(own, others))
        return true;
    name_match loose = {0};
    if (!match_once(own, others, false, order, found, why) ||
        (!pairing_is_by_name(found->outcome) && !match_once(own, others, true, order, &loose, why)))
        return false;
    if (pairing_is_by_name(loose.outcome))
        *found = loose;
    if (found->outcome == PAIRED_REORDERED && doubts_order)
        found->outcome = PAIRED_DESPITE_NUMBERS;
    return true;
}
