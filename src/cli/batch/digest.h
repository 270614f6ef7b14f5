/* A quick hash that tells one problem from another; it is no defence against forgery. Results files
 * store it, so it must never change. */
#ifndef IBPUOT_CLI_BATCH_DIGEST_H
#define IBPUOT_CLI_BATCH_DIGEST_H

#include <stddef.h>
#include <stdint.h>

#include "cli/request.h"
#include "io/ndarray.h"

static inline uint64_t digest_word(uint64_t digest, uint64_t word) {
    uint64_t product = (digest ^ word) * 0x9E3779B97F4A7C15U;
    return product ^ product >> 32;
}

uint64_t digest_bytes(uint64_t digest, const void *bytes, size_t count);
/* Of its entries, and the weights that came with them. */
uint64_t digest_array(uint64_t digest, const ndarray *array);

/* Of the flags that define the problem and the method. Limits of time and memory, threads and
 * tuning are left out, so that a batch can be resumed on another machine. */
uint64_t digest_settings(const request *wanted);

#endif
