/* A table of source, target and cost: which point each name or number stands for. */
#ifndef IBPUOT_IO_LONG_FORM_H
#define IBPUOT_IO_LONG_FORM_H

#include "io/triplets.h"

/* What the other inputs tell of the sources, or of the targets. */
typedef struct known_points {
    int64_t count;          /* or 0 */
    const name_list *names; /* or NULL */
} known_points;

static inline bool long_form_is_pending(const ndarray *table) {
    return table->layout.is_long_form && !table->row_starts;
}

/* Replaces a pending table by its sparse matrix. */
bool long_form_settle(ndarray *table, const known_points known[2], failure *why);

#endif
