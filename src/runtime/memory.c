#include "runtime/memory.h"

#include <stdlib.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

static size_t round_up(size_t bytes, size_t step) { return (bytes + step - 1) / step * step; }

static void *default_allocate(void *user, size_t bytes) {
    (void)user;
#ifdef MADV_HUGEPAGE
    /* From this size on, faulting in small pages takes longer than clearing a huge one. */
    if (bytes >= HUGE_PAGE / 4) {
        bytes = round_up(bytes, HUGE_PAGE);
        void *memory = aligned_alloc(HUGE_PAGE, bytes);
        if (memory)
            madvise(memory, bytes, MADV_HUGEPAGE);
        return memory;
    }
#endif
    return malloc(bytes);
}

static void default_release(void *user, void *memory) {
    (void)user;
    free(memory);
}

ibpuot_allocator allocator_or_default(const ibpuot_allocator *allocator) {
    if (allocator && allocator->allocate && allocator->release)
        return *allocator;
    return (ibpuot_allocator){default_allocate, default_release, NULL};
}

int arena_place(arena *counted, block *storage, const ibpuot_allocator *allocator) {
    if (counted->bytes > SIZE_MAX / 2)
        return 0;
    if (!block_reserve(storage, counted->bytes + CACHE_LINE, allocator))
        return 0;
    counted->base = (char *)storage->memory + -(uintptr_t)storage->memory % CACHE_LINE;
    counted->bytes = 0;
    return 1;
}

int block_reserve(block *storage, size_t bytes, const ibpuot_allocator *allocator) {
    if (bytes <= storage->capacity)
        return 1;
    block_release(storage, allocator);
    storage->memory = allocator->allocate(allocator->user, bytes);
    storage->capacity = storage->memory ? bytes : 0;
    return storage->memory != NULL;
}

void block_release(block *storage, const ibpuot_allocator *allocator) {
    if (storage->memory)
        allocator->release(allocator->user, storage->memory);
    *storage = (block){0};
}
