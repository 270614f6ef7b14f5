/* Memory: the user's allocator, blocks that are kept between solves, and arrays within them. */
#ifndef IBPUOT_RUNTIME_MEMORY_H
#define IBPUOT_RUNTIME_MEMORY_H

#include "ibpuot.h"

/* The given hooks, or the C library's for NULL. */
ibpuot_allocator allocator_or_default(const ibpuot_allocator *allocator);

enum { CACHE_LINE = 64 };

typedef struct block {
    void *memory;
    size_t capacity;
} block;

/* Arrays are laid out twice by the same code: in a zeroed arena, which only counts the bytes, and
 * again after arena_place. So a solve knows what it needs before it allocates or works. */
typedef struct arena {
    char *base;
    size_t bytes; /* SIZE_MAX after an overflow */
} arena;

/* An array that starts on a cache line and is not cleared; NULL while counting. */
static inline void *arena_take(arena *from, int64_t count, size_t element_size) {
    const size_t limit = SIZE_MAX / 4;
    size_t start = from->bytes;
    if (start > limit || (uint64_t)count > limit / element_size) {
        from->bytes = SIZE_MAX;
        return NULL;
    }
    from->bytes += ((size_t)count * element_size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    return from->base ? from->base + start : NULL;
}
#define ARENA_TAKE(from, count, type) ((type *)arena_take(from, count, sizeof(type)))

/* Copies of one arena lay out arrays that share their memory. This is where the next array may go.
 */
static inline arena arena_longest(const arena *copies, size_t count) {
    arena longest = copies[0];
    for (size_t k = 1; k < count; k++)
        longest = copies[k].bytes > longest.bytes ? copies[k] : longest;
    return longest;
}

/* Moves a counted arena into `storage`, whose contents are lost if it must grow. Returns 0 when out
 * of memory. */
int arena_place(arena *counted, block *storage, const ibpuot_allocator *allocator);

/* The contents are lost if the block must grow. Returns 0 when out of memory. */
int block_reserve(block *storage, size_t bytes, const ibpuot_allocator *allocator);
void block_release(block *storage, const ibpuot_allocator *allocator);

#endif
