/* A cost as a list of pairs, in which an absent pair is forbidden. */
#ifndef IBPUOT_IO_TRIPLETS_H
#define IBPUOT_IO_TRIPLETS_H

#include "io/ndarray.h"

typedef struct triplet {
    int64_t ends[2]; /* the source and the target, from 0 */
    double cost;
    int64_t line; /* in its file */
} triplet;

typedef struct triplet_list {
    int64_t shape[2];   /* the numbers of sources and targets */
    name_list names[2]; /* theirs, or none where the file gave positions */
    triplet *items;
    int64_t count;
} triplet_list;

/* Sorts the pairs by source and then by target, as compressed rows have them. Refuses a pair that
 * is given twice, and a cost that is NaN or -infinity. */
bool triplets_sort(triplet_list *pairs, failure *why);
/* Makes the sparse matrix of sorted pairs, and moves the names to it. Release it whether
 * this succeeds or not. */
bool triplets_to_matrix(triplet_list *pairs, ndarray *matrix, failure *why);
void triplets_release(triplet_list *pairs);

/* Copies a sparse matrix, with its column order[k] as column k. Release the copy whether this
 * succeeds or not. */
bool triplets_reorder_columns(const ndarray *matrix, const int64_t *order, ndarray *copy,
                              failure *why);

#endif
