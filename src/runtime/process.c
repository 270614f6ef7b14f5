#include "runtime/process.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "runtime/cgroup.h"
#include "runtime/float_mode.h"
#include "runtime/system.h"

/* Written when the process loads the library or has just been forked, before a call can read it. */
static process_info this_process;

static double physical_bytes(void) {
    const double if_untold = 0x1p32;
    long pages = sysconf(_SC_PHYS_PAGES), page_bytes = sysconf(_SC_PAGESIZE);
    return pages > 0 && page_bytes > 0 ? (double)pages * (double)page_bytes : if_untold;
}

process_info process_read(const char *root) {
    cgroup_limits limits = cgroup_read_limits(root);
    const char *asked = getenv("OMP_NUM_THREADS");
    return (process_info){
        .memory_bytes = (int64_t)fmin(physical_bytes(), limits.memory_bytes),
        .default_threads = asked && *asked ? INT_MAX : (int)fmin(ceil(limits.cpus), INT_MAX),
        .has_lost_threads = system_forked_after_libgomp(),
    };
}

static void note_fork(void) { this_process.has_lost_threads = 1; }

/* The priority puts this before the constructors of a program that links the static library. */
__attribute__((constructor(101))) static void read_at_load(void) {
    int host_errno = errno;
    float_mode host_mode = float_mode_enter(SUBNORMALS_KEPT);
    this_process = process_read("");
    pthread_atfork(NULL, NULL, note_fork);
    float_mode_leave(host_mode);
    errno = host_errno;
}

const process_info *process_describe(void) { return &this_process; }
