#include "runtime/cpu.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#if defined(__x86_64__)
#include <cpuid.h>

static uint32_t saved_register_states(void) {
    uint32_t low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}

static ibpuot_isa best_isa(unsigned features) {
    enum { XMM_AND_YMM = 0x06, MASKS_AND_ZMM = 0xE0 };
    const unsigned needed = bit_OSXSAVE | bit_AVX | bit_FMA;
    unsigned eax, extended, ecx, edx;
    if ((features & needed) != needed || !__get_cpuid_count(7, 0, &eax, &extended, &ecx, &edx))
        return IBPUOT_ISA_SCALAR;
    uint32_t states = saved_register_states();
    if (!(extended & bit_AVX2) || (states & XMM_AND_YMM) != XMM_AND_YMM)
        return IBPUOT_ISA_SCALAR;
    if (!(extended & bit_AVX512F) || (states & MASKS_AND_ZMM) != MASKS_AND_ZMM)
        return IBPUOT_ISA_AVX2;
    return IBPUOT_ISA_AVX512;
}

/* The size of the last-level cache that one core can use, or 0. On AMD CPUs the C library gives the
 * sum over the whole package. */
static int64_t reachable_l3_bytes(void) {
    enum { AMD_CACHE_LEAF = 0x1D, L3 = 3 };
    unsigned kind, shape, sets, edx;
    if (!__get_cpuid_count(0x80000000U + AMD_CACHE_LEAF, L3, &kind, &shape, &sets, &edx) ||
        (kind >> 5 & 7) != L3)
        return 0;
    return (int64_t)((shape >> 22) + 1) * ((shape >> 12 & 0x3FF) + 1) * ((shape & 0xFFF) + 1) *
           ((int64_t)sets + 1);
}

static void identify(cpu_info *cpu) {
    unsigned signature = 0, ebx = 0, features = 0, edx = 0, name[3] = {0};
    __get_cpuid(0, &signature, &name[0], &name[2], &name[1]);
    memcpy(cpu->vendor, name, sizeof name);
    __get_cpuid(1, &signature, &ebx, &features, &edx);
    unsigned family = signature >> 8 & 15, model = signature >> 4 & 15;
    cpu->family = (int)(family == 15 ? family + (signature >> 20 & 255) : family);
    cpu->model = (int)(family == 6 || family == 15 ? model | (signature >> 12 & 0xF0) : model);
    cpu->best_isa = best_isa(features);
    int64_t l3_bytes = reachable_l3_bytes();
    cpu->l3_bytes = l3_bytes > 0 ? l3_bytes : cpu->l3_bytes;
}
#else
static void identify(cpu_info *cpu) {
    snprintf(cpu->vendor, sizeof cpu->vendor, "other");
    cpu->best_isa = IBPUOT_ISA_SCALAR;
}
#endif

static int64_t system_value(int name, int64_t otherwise) {
    long value = sysconf(name);
    return value > 0 ? value : otherwise;
}

/* The library's only variables. They describe the process, and are written when it loads the
 * library or has just been forked, before any call can read them. */
static cpu_info this_cpu;
static int is_forked_child;

static void note_fork(void) { is_forked_child = 1; }

/* The priority puts this before the constructors of a program that links the static library. */
__attribute__((constructor(101))) static void describe_at_load(void) {

    this_cpu.l1_bytes = 32 << 10;
    this_cpu.l2_bytes = 512 << 10;
    this_cpu.l3_bytes = 8 << 20;
#ifdef _SC_LEVEL1_DCACHE_SIZE
    this_cpu.l1_bytes = system_value(_SC_LEVEL1_DCACHE_SIZE, this_cpu.l1_bytes);
    this_cpu.l2_bytes = system_value(_SC_LEVEL2_CACHE_SIZE, this_cpu.l2_bytes);
    this_cpu.l3_bytes = system_value(_SC_LEVEL3_CACHE_SIZE, this_cpu.l3_bytes);
#endif
    this_cpu.memory_bytes =
        system_value(_SC_PHYS_PAGES, 1 << 20) * system_value(_SC_PAGESIZE, 4096);
    identify(&this_cpu);
    pthread_atfork(NULL, NULL, note_fork);
}

const cpu_info *cpu_describe(void) { return &this_cpu; }

int cpu_in_forked_child(void) { return is_forked_child; }

int ibpuot_isa_supported(ibpuot_isa isa) { return (unsigned)isa <= (unsigned)this_cpu.best_isa; }

int ibpuot_cpu_key(char *text, size_t capacity) {
    return snprintf(text, capacity, "%s family %d model %d caches %lld %lld %lld", this_cpu.vendor,
                    this_cpu.family, this_cpu.model, (long long)this_cpu.l1_bytes,
                    (long long)this_cpu.l2_bytes, (long long)this_cpu.l3_bytes);
}
