/* Random numbers that are the same on every run. */
#ifndef IBPUOT_TUNE_CHANCE_H
#define IBPUOT_TUNE_CHANCE_H

#include <stdint.h>

/* A linear congruential generator, of which only the high bits are used. In [0, 1). */
static inline double chance_uniform(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (double)(*state >> 11) * 0x1p-53;
}

static inline int64_t chance_below(uint64_t *state, int64_t count) {
    return (int64_t)(chance_uniform(state) * (double)count);
}

/* Fills `order` with the numbers below `count`. */
static inline void chance_shuffle(uint64_t *state, int *order, int count) {
    for (int k = 0; k < count; k++) {
        int other = (int)chance_below(state, k + 1);
        order[k] = k;
        order[k] = order[other];
        order[other] = k;
    }
}

#endif
