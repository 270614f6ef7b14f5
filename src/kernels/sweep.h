/* Kernels of a dense sweep, in both precisions. A `void *` points at the precision's own elements,
 * and such an array is padded to a multiple of SWEEP_PAD of them. Exponents are formed in double in
 * either precision, since their terms are large and cancel. */
#ifndef IBPUOT_KERNELS_SWEEP_H
#define IBPUOT_KERNELS_SWEEP_H

#include <stdint.h>

enum {
    SWEEP_PAD = 16, /* the lanes of the widest vector */
    SWEEP_PANEL = 4 /* rows that share each load of a column's weight and sum */
};

/* exp(-depth) is below 2^-54, or 2^-25: so small a share of a sum changes no bit of it. */
enum { SWEEP_DEPTH_F64 = 38, SWEEP_DEPTH_F32 = 18 };

static inline int64_t sweep_padded(int64_t count) {
    return (count + SWEEP_PAD - 1) / SWEEP_PAD * SWEEP_PAD;
}

/* The exponents column[j] - tau cost[j] + base[j] + shift of a row. `base` may be NULL. */
typedef struct log_row {
    const double *cost, *column, *base;
    double tau, shift;
} log_row;

/* Takes the row sums of one block of rows, and meanwhile adds the block before it, which is still
 * in cache, to the column sums. Either may have no rows. */
typedef struct block_pass {
    int64_t columns, tile; /* in all, and at a time; multiples of SWEEP_PAD */
    int64_t stride;

    int64_t rows;
    void *entries;
    const void *decay; /* NULL, or what each entry is multiplied by, in place, before the sum */
    unsigned power;    /* if above 0, the entries are instead set to this power of `decay` */
    const void *column_weight;
    double *row_sum; /* = entries column_weight */

    int64_t held_rows;
    const void *held;
    const double *held_weight;
    void *column_sum; /* += held' held_weight */
} block_pass;

typedef struct listed_kernels listed_kernels;

typedef struct sweep_kernels {
    int64_t element_size;
    /* to[j] = exp(exponent j), and 0 in the padding. It may flush a subnormal, and overflow at half
     * the largest number. */
    void (*exponentiate)(const log_row *row, int64_t count, void *to);
    /* The greatest exponent without its shift, skipping NaN; -inf if there is none. */
    double (*peak)(const log_row *row, int64_t count);
    /* logs[j] = log(exp(logs[j]) + exp(exponent j)), for a term without a base. An
     * exponent that is not finite adds nothing. */
    void (*blend)(const log_row *term, int64_t count, double *logs);
    void (*pass)(const block_pass *blocks);
    /* to[j] = from[j], and 0 in the padding. */
    void (*narrow)(const double *from, int64_t count, void *to);
    /* to[j] += factor from[j], for a multiple of SWEEP_PAD elements. */
    void (*add_scaled)(const void *from, double factor, int64_t count, double *to);
    const listed_kernels *listed;
} sweep_kernels;

#endif
