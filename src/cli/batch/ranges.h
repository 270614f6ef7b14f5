/* A set of indices, whose memory grows with its gaps and not with its size. Start from {0}. */
#ifndef IBPUOT_CLI_BATCH_RANGES_H
#define IBPUOT_CLI_BATCH_RANGES_H

#include "io/buffer.h"

typedef struct ranges {
    buffer bounds; /* of int64_t, rising: each range's first index, and the one past its last */
} ranges;

bool ranges_contain(const ranges *set, int64_t index);
int64_t ranges_first_missing(const ranges *set);
/* The index must be new, and below INT64_MAX. False when out of memory. */
bool ranges_add(ranges *set, int64_t index);
void ranges_release(ranges *set);

#endif
