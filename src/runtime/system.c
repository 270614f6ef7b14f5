#define _GNU_SOURCE /* sched_getcpu, the affinity calls, madvise and dl_iterate_phdr */
#include "runtime/system.h"

#include <stdlib.h>

#if defined(__linux__) && !defined(IBPUOT_WITHOUT_LINUX)

#include <link.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

int system_core(void) { return sched_getcpu(); }

void system_leave_core(int core, int size) {
    cpu_set_t allowed, others;
    if (core >= CPU_SETSIZE || sched_getaffinity(0, sizeof allowed, &allowed) != 0 ||
        CPU_COUNT(&allowed) < size)
        return;
    others = allowed;
    CPU_CLR(core, &others);
    if (sched_setaffinity(0, sizeof others, &others) == 0)
        sched_setaffinity(0, sizeof allowed, &allowed);
}

void *system_allocate(size_t bytes) {
    enum { HUGE_PAGE = 2 << 20 };
    /* From this size on, faulting in small pages takes longer than clearing a huge one. */
    if (bytes < HUGE_PAGE / 4)
        return malloc(bytes);
    bytes = (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    void *memory = aligned_alloc(HUGE_PAGE, bytes);
    if (memory)
        madvise(memory, bytes, MADV_HUGEPAGE);
    return memory;
}

/* Its address also tells which loaded object is ours. */
static const char libgomp_name[] = "libgomp";

enum { KEEP_LOOKING, LIBGOMP_FIRST, LIBRARY_FIRST };

static int which_is_first(struct dl_phdr_info *object, size_t size, void *unused) {
    (void)size;
    (void)unused;
    for (int k = 0; k < object->dlpi_phnum; k++) {
        uintptr_t start = object->dlpi_addr + object->dlpi_phdr[k].p_vaddr;
        if ((uintptr_t)libgomp_name - start < object->dlpi_phdr[k].p_memsz)
            return LIBRARY_FIRST;
    }
    return strstr(object->dlpi_name, libgomp_name) ? LIBGOMP_FIRST : KEEP_LOOKING;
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

int system_forked_after_libgomp(void) {
    return libgomp_was_here_before() && was_forked_without_exec();
}

#else

int system_core(void) { return -1; }

void system_leave_core(int core, int size) {
    (void)core;
    (void)size;
}

void *system_allocate(size_t bytes) { return malloc(bytes); }

int system_forked_after_libgomp(void) { return 0; }

#endif
