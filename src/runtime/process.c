#define _GNU_SOURCE /* dl_iterate_phdr */
#include "runtime/process.h"

#include <errno.h>
#include <limits.h>
#include <link.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runtime/cgroup.h"
#include "runtime/float_mode.h"

/* Written when the process loads the library or has just been forked, before a call can read it. */
static process_info this_process;

enum { KEEP_LOOKING, LIBGOMP_FIRST, LIBRARY_FIRST };

static int which_is_first(struct dl_phdr_info *object, size_t size, void *unused) {
    (void)size;
    (void)unused;
    for (int k = 0; k < object->dlpi_phnum; k++) {
        uintptr_t start = object->dlpi_addr + object->dlpi_phdr[k].p_vaddr;
        if ((uintptr_t)&this_process - start < object->dlpi_phdr[k].p_memsz)
            return LIBRARY_FIRST;
    }
    return strstr(object->dlpi_name, "libgomp") ? LIBGOMP_FIRST : KEEP_LOOKING;
}

/* Objects are listed as they were loaded. A libgomp that came with us has never had threads. */
static int libgomp_was_here_before(void) {
    return dl_iterate_phdr(which_is_first, NULL) == LIBGOMP_FIRST;
}

/* Linux has a flag for it, in the seventh field after the program's name; see proc(5). */
static int was_forked_without_exec(void) {
    enum { FLAGS_FIELD = 7, FORKED_WITHOUT_EXEC = 0x40 };
    char line[256];
    FILE *file = fopen("/proc/self/stat", "re");
    if (!file)
        return 0;
    line[fread(line, 1, sizeof line - 1, file)] = '\0';
    fclose(file);
    const char *field = strrchr(line, ')');
    for (int k = 0; field && k < FLAGS_FIELD; k++)
        field = strchr(field + 1, ' ');
    return field && (strtoul(field, NULL, 10) & FORKED_WITHOUT_EXEC);
}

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
        .has_lost_threads = libgomp_was_here_before() && was_forked_without_exec(),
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
