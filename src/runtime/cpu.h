/* What this machine offers. */
#ifndef IBPUOT_RUNTIME_CPU_H
#define IBPUOT_RUNTIME_CPU_H

#include "ibpuot.h"

/* Instruction sets have no order: a CPU may have any of them without any other. */
typedef uint32_t isa_set;

static inline isa_set isa_set_of(ibpuot_isa isa) { return (unsigned)isa < 32 ? 1U << isa : 0; }

/* The member that is expected to be fastest, or the scalar set if there is none. */
ibpuot_isa isa_set_best(isa_set isas);

typedef struct cpu_info {
    char vendor[16];
    int family, model;
    int64_t l1_bytes, l2_bytes, l3_bytes; /* data caches; a common size where they are not told */
    isa_set isas;                         /* that CPU, operating system and build all support */
    ibpuot_isa best_isa;                  /* the one of them to use unasked */
} cpu_info;

/* Read once when the library is loaded, since CPUID costs microseconds in a virtual machine. */
const cpu_info *cpu_describe(void);

#endif
