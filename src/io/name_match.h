/* Whether two lists of names pair their things by name or by position. The command and Python both
 * ask here. */
#ifndef IBPUOT_IO_NAME_MATCH_H
#define IBPUOT_IO_NAME_MATCH_H

#include "io/names.h"

typedef enum pairing_outcome {
    PAIRED_BY_POSITION, /* as asked, or for want of names in common */
    PAIRED_IN_ORDER,    /* by name, and nothing moved */
    PAIRED_REORDERED,
    /* These are by position too, though the names say otherwise. */
    PAIRED_DESPITE_NUMBERS,
    PAIRED_DESPITE_OVERLAP,
    PAIRED_DESPITE_REPEATS,
    PAIRED_WITHOUT_NAMES
} pairing_outcome;

static inline bool pairing_is_by_name(pairing_outcome outcome) {
    return outcome == PAIRED_IN_ORDER || outcome == PAIRED_REORDERED;
}

typedef struct name_match {
    pairing_outcome outcome;
    int64_t stranger;     /* the first of `own` that the others lack, or -1 */
    const char *repeated; /* a name that one of the lists has twice, or NULL */
} name_match;

/* The lists are equally long, and not empty. Case is ignored if only that makes them the same.
 * `doubts_order` is for numbers, which may be what is left of an index that was sorted or reset.
 * With PAIRED_REORDERED, order[k] is the position in `own` of the others' name k. */
bool names_match(const name_list *own, const name_list *others, bool doubts_order, int64_t *order,
                 name_match *found, failure *why);

#endif
