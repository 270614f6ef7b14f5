#include "cli/batch/supply.h"

#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Large blocks get huge pages, as from the library's own allocator. */
static void *allocate(void *has_run_out, size_t bytes) {
    const size_t page = 2 << 20, rounded = (bytes + page - 1) / page * page;
    bool is_large = bytes >= page / 4;
    void *memory = is_large ? aligned_alloc(page, rounded) : malloc(bytes);
    if (!memory)
        *(atomic_bool *)has_run_out = true;
    else if (is_large)
        madvise(memory, rounded, MADV_HUGEPAGE);
    return memory;
}

static void release(void *has_run_out, void *memory) {
    (void)has_run_out;
    free(memory);
}

ibpuot_allocator supply_allocator(atomic_bool *has_run_out) {
    return (ibpuot_allocator){allocate, release, has_run_out};
}
