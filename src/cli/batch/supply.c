#include "cli/batch/supply.h"

#include <stdbool.h>
#include <stdlib.h>

#include "runtime/system.h"

static void *allocate(void *has_run_out, size_t bytes) {
    void *memory = system_allocate(bytes);
    if (!memory)
        *(atomic_bool *)has_run_out = true;
    return memory;
}

static void release(void *has_run_out, void *memory) {
    (void)has_run_out;
    free(memory);
}

ibpuot_allocator supply_allocator(atomic_bool *has_run_out) {
    return (ibpuot_allocator){allocate, release, has_run_out};
}
