/* SLEEF's AVX-512 functions, lane by lane from the C library. */
#ifndef TESTS_EMULATED_SLEEF_H
#define TESTS_EMULATED_SLEEF_H

#include <immintrin.h>

#define UNARY(name)                                                                                \
    LANEWISE(__m512d, 8, Sleef_##name##d8_u10avx512f, (__m512d x), name(x[k]))                     \
    LANEWISE(__m512, 16, Sleef_##name##f16_u10avx512f, (__m512 x), name##f(x[k]))

UNARY(exp)
UNARY(log)
UNARY(expm1)
UNARY(log1p)

#endif
