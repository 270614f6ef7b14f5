/* What this machine offers. */
#ifndef IBPUOT_RUNTIME_CPU_H
#define IBPUOT_RUNTIME_CPU_H

#include "ibpuot.h"

typedef struct cpu_info {
    char vendor[16];
    int family, model;
    int64_t l1_bytes, l2_bytes, l3_bytes; /* data caches; a common size where they are not told */
    int64_t memory_bytes;
    ibpuot_isa best_isa; /* that CPU, operating system and build support, as they do all below it */
} cpu_info;

/* Read once when the library is loaded, since CPUID costs microseconds in a virtual machine. */
const cpu_info *cpu_describe(void);

/* Whether this process was forked after the library was loaded. */
int cpu_in_forked_child(void);

#endif
