/* Rows are cut into stripes. Each has its own column sums, and these are added in order. The cut
 * does not depend on the threads, so neither does any bit of a result. */
#ifndef IBPUOT_SOLVER_PAPER_STRIPES_H
#define IBPUOT_SOLVER_PAPER_STRIPES_H

#include <stdint.h>

typedef struct stripes {
    int64_t count;
    int64_t n, block_rows; /* a stripe is made of whole blocks */
} stripes;

static inline int64_t lesser(int64_t x, int64_t y) { return x < y ? x : y; }

static inline int64_t stripes_blocks(stripes cut) {
    return (cut.n + cut.block_rows - 1) / cut.block_rows;
}

/* A power of two shares out evenly. Tall stripes make their sums cheap, but a problem that is large
 * enough for threads gets a few stripes in any case. */
static inline stripes stripes_for(int64_t n, int64_t m, int64_t block_rows) {
    enum { MOST = 256, FEW = 8, TALL = 64, LEAST_ENTRIES = 1 << 14 };
    stripes cut = {1, n, lesser(block_rows, n)};
    for (int64_t next = 2; next <= lesser(MOST, stripes_blocks(cut)); next *= 2)
        if (n * m >= next * LEAST_ENTRIES && (next <= FEW || n >= next * TALL))
            cut.count = next;
    return cut;
}

/* The first row of a stripe; for the one past the last, n. */
static inline int64_t stripe_top(stripes cut, int64_t stripe) {
    return lesser(stripes_blocks(cut) * stripe / cut.count * cut.block_rows, cut.n);
}

#endif
