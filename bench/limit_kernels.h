/* The things that bound a kernel, with nothing else in the loop. */
#ifndef BENCH_LIMIT_KERNELS_H
#define BENCH_LIMIT_KERNELS_H

#include <stdint.h>

enum { LIMIT_STREAMS = 4, LIMIT_GRAIN = 1024 }; /* sizes are multiples of the grain, in bytes */

typedef enum bare_kind { BARE_READ, BARE_MULTIPLY, BARE_POWER, BARE_EXP } bare_kind;

/* The loads and arithmetic that a sweep needs for each entry of a square matrix, whose side is a
 * multiple of 16. Each entry goes into its row's sum, and four rows later into its column's. */
typedef struct bare_sweep {
    bare_kind kind;
    int64_t side, stride;
    void *entries;       /* only eight rows if they are a 100th power or an exp */
    const void *factors; /* what they are multiplied by, or made of; doubles for an exp */
    const double *column_terms;
    const void *column_weight;
    void *column_sum;
    double *row_sum;
} bare_sweep;

/* Memory is walked from its start, or with `is_split` as LIMIT_STREAMS parts side by side. Which is
 * faster depends on the prefetcher. */
typedef struct limit_kernels {
    double (*read)(const void *data, int64_t bytes, int is_split);
    /* data *= factors */
    void (*update)(void *data, const void *factors, int64_t bytes, int is_split);
    void (*exp)(const void *from, int64_t bytes, void *to);
    void (*sweep)(const bare_sweep *task);
    /* About this many multiply-adds of single numbers, on registers alone. */
    double (*multiply_add)(int64_t count);
} limit_kernels;

#endif
