/* Puts one input's rows or columns in the order of another's, by their names. */
#ifndef IBPUOT_CLI_PAIRING_H
#define IBPUOT_CLI_PAIRING_H

#include "cli/request.h"
#include "io/name_match.h"
#include "io/ndarray.h"

typedef struct pairing {
    /* The caller sets these, for messages. */
    const char *path, *other_path;
    const char *what; /* as "weights" */

    pairing_outcome outcome;
    bool was_asked; /* by --pair-by name */
    shown example;  /* a name that is repeated, or that the other lacks */
} pairing;

/* Replaces the array, which may be borrowed, by a copy in the order of `others`, if that differs.
 * `others` may be NULL. Lists of different lengths are left for the check of shapes. */
bool pairing_apply(pair_rule rule, const name_list *others, ndarray *array, int axis,
                   pairing *result, failure *why);

typedef struct pairing_warning {
    char text[1024]; /* empty if people need not be told */
} pairing_warning;

pairing_warning pairing_explain(const pairing *result);

#endif
