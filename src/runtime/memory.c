#include "runtime/memory.h"

#include <stdlib.h>

#include "runtime/system.h"

static void *default_allocate(void *user, size_t bytes) {
    (void)user;
    return system_allocate(bytes);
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
