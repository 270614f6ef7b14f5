#include "runtime/cpu.h"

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

static isa_set vector_isas(unsigned features) {
    enum { XMM_AND_YMM = 0x06, MASKS_AND_ZMM = 0xE0 };
    const unsigned needed = bit_OSXSAVE | bit_AVX | bit_FMA;
    unsigned eax, extended, ecx, edx;
    if ((features & needed) != needed || !__get_cpuid_count(7, 0, &eax, &extended, &ecx, &edx))
        return 0;
    uint32_t states = saved_register_states();
    int has_avx2 = (extended & bit_AVX2) && (states & XMM_AND_YMM) == XMM_AND_YMM;
    int has_avx512 =
        has_avx2 && (extended & bit_AVX512F) && (states & MASKS_AND_ZMM) == MASKS_AND_ZMM;
    return (has_avx2 ? isa_set_of(IBPUOT_ISA_AVX2) : 0) |
           (has_avx512 ? isa_set_of(IBPUOT_ISA_AVX512) : 0);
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
    cpu->isas |= vector_isas(features);
    int64_t l3_bytes = reachable_l3_bytes();
    cpu->l3_bytes = l3_bytes > 0 ? l3_bytes : cpu->l3_bytes;
}
#else
static void identify(cpu_info *cpu) {
    snprintf(cpu->vendor, sizeof cpu->vendor, "other");
#if defined(__aarch64__)
    cpu->isas |= isa_set_of(IBPUOT_ISA_NEON); /* the calling convention itself needs it */
#endif
}
#endif

static int64_t system_value(int name, int64_t otherwise) {
    long value = sysconf(name);
    return value > 0 ? value : otherwise;
}

ibpuot_isa isa_set_best(isa_set isas) {
    static const ibpuot_isa by_preference[] = {IBPUOT_ISA_AVX512, IBPUOT_ISA_AVX2, IBPUOT_ISA_NEON};
    for (size_t k = 0; k < sizeof by_preference / sizeof *by_preference; k++)
        if (isas & isa_set_of(by_preference[k]))
            return by_preference[k];
    return IBPUOT_ISA_SCALAR;
}

/* Written when the process loads the library, before any call can read it. */
static cpu_info this_cpu;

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
    this_cpu.isas = isa_set_of(IBPUOT_ISA_SCALAR);
    identify(&this_cpu);
    this_cpu.best_isa = isa_set_best(this_cpu.isas);
}

const cpu_info *cpu_describe(void) { return &this_cpu; }

int ibpuot_isa_supported(ibpuot_isa isa) { return (this_cpu.isas & isa_set_of(isa)) != 0; }

int ibpuot_cpu_key(char *text, size_t capacity) {
    return snprintf(text, capacity, "%s family %d model %d caches %lld %lld %lld", this_cpu.vendor,
                    this_cpu.family, this_cpu.model, (long long)this_cpu.l1_bytes,
                    (long long)this_cpu.l2_bytes, (long long)this_cpu.l3_bytes);
}
