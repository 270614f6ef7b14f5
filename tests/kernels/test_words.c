/* Runs words.c for each instruction set that this CPU has. */
#include "harness.h"

#define WORD_TESTS(isa, enumerator)                                                                \
    int run_word_tests_##isa##_f64(void), run_word_tests_##isa##_f32(void);                        \
    if (ibpuot_isa_supported(enumerator))                                                          \
    failures += run_word_tests_##isa##_f64() + run_word_tests_##isa##_f32()

int run_word_tests(void) {
    int failures = 0;
    WORD_TESTS(scalar, IBPUOT_ISA_SCALAR);
#if defined(__x86_64__)
    WORD_TESTS(avx2, IBPUOT_ISA_AVX2);
    WORD_TESTS(avx512, IBPUOT_ISA_AVX512);
#elif defined(__aarch64__)
    WORD_TESTS(neon, IBPUOT_ISA_NEON);
#endif
    return failures;
}
