/* The linker sends the library's questions about the CPU here, and the answer gains AVX-512. */
#include "runtime/cpu.h"

const cpu_info *__real_cpu_describe(void);
int __real_ibpuot_isa_supported(ibpuot_isa isa);

const cpu_info *__wrap_cpu_describe(void) {
    static _Thread_local cpu_info cpu;
    cpu = *__real_cpu_describe();
    cpu.isas |= isa_set_of(IBPUOT_ISA_AVX512);
    cpu.best_isa = isa_set_best(cpu.isas);
    return &cpu;
}

int __wrap_ibpuot_isa_supported(ibpuot_isa isa) {
    return isa == IBPUOT_ISA_AVX512 || __real_ibpuot_isa_supported(isa);
}
