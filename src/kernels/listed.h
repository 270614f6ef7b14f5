/* Kernels of a sweep over listed entries, in both precisions. A row lists some of its vectors by
 * their first columns, and an array that is "packed" holds just those, one after another. Arrays
 * with an element for each column are padded as in sweep.h, unless their length is given. */
#ifndef IBPUOT_KERNELS_LISTED_H
#define IBPUOT_KERNELS_LISTED_H

#include "kernels/sweep.h"

typedef struct vector_list {
    const int32_t *column;
    int64_t count;
} vector_list;

/* An entry with the exponent x passes if x >= 0, if x + row_mark >= column_mark[j], or if the
 * ratio's exponent is at least the entry's base. */
typedef struct row_sieve {
    log_row entries;
    double row_mark;
    const double *column_mark;
    const log_row *ratio; /* without a base; NULL, or the entries have one */
} row_sieve;

/* Rows whose lists, and whose packed entries, follow one another. */
typedef struct listed_rows {
    int64_t rows;
    const int32_t *count, *column;
    void *entries;
} listed_rows;

/* gain += exp(column[j] - tau cost - base + shift[r]), and each entry grows as its gain does. No
 * exp may overflow. */
typedef struct gain_rows {
    listed_rows listed;
    const double *cost, *base; /* packed */
    const double *column, *shift;
    double tau;
    void *gain; /* packed, and at least 1 */
} gain_rows;

struct listed_kernels {
    int64_t lanes; /* the entries of a vector */
    /* Lists the vectors in which an entry passes, and returns how many. `column` needs room for
     * all.
     */
    int64_t (*sift)(const row_sieve *sieve, int64_t length, int32_t *column);
    /* Packs a row of `length` numbers, with `beyond` for the columns past its end. */
    void (*pack)(vector_list list, const double *from, int64_t length, double beyond, double *to);
    /* row_sum = entries column_weight, after entries *= decay unless that is NULL. */
    void (*sum)(const listed_rows *block, const void *decay, const void *column_weight,
                double *row_sum);
    /* column_sum += entries' row_weight */
    void (*spread)(const listed_rows *block, const double *row_weight, void *column_sum);
    void (*set_ones)(int64_t vectors, void *to);
    /* Takes no exp for a vector that is too small to change its gains. NaN counts as -inf. */
    void (*grow)(const gain_rows *block);
    /* to[j] = base + log(gain), from packed ones, in a row of `length`. It may skip gains of 1. */
    void (*settle)(vector_list list, const double *base, const void *gain, int64_t length,
                   double *to);
};

#endif
