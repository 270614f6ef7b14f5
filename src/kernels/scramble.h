#ifndef IBPUOT_KERNELS_SCRAMBLE_H
#define IBPUOT_KERNELS_SCRAMBLE_H

#include <stdint.h>

/* A quick hash, to pick samples and break ties. */
static inline uint32_t scramble(uint32_t x) {
    x = (x ^ x >> 15) * 0x2C1B3C6DU;
    x = (x ^ x >> 12) * 0x297A2D39U;
    return x ^ x >> 15;
}

#endif
