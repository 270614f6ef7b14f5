/* The two things that bound a kernel, with nothing else in the loop. */
#ifndef BENCH_LIMIT_KERNELS_H
#define BENCH_LIMIT_KERNELS_H

#include <stdint.h>

enum { LIMIT_STREAMS = 4, LIMIT_GRAIN = 1024 }; /* sizes are multiples of the grain, in bytes */

/* Memory is walked from its start, or with `is_split` as LIMIT_STREAMS parts side by side. Which is
 * faster depends on the prefetcher. */
typedef struct limit_kernels {
    double (*read)(const void *data, int64_t bytes, int is_split);
    /* data *= factors */
    void (*update)(void *data, const void *factors, int64_t bytes, int is_split);
    void (*exp)(const void *from, int64_t bytes, void *to);
} limit_kernels;

#endif
