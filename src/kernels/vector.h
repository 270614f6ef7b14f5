/* Elementary functions of whole vectors, in double. `to` may be `from`. */
#ifndef IBPUOT_KERNELS_VECTOR_H
#define IBPUOT_KERNELS_VECTOR_H

#include <stdint.h>

typedef void (*vector_function)(const double *from, int64_t count, double *to);

typedef struct vector_kernels {
    vector_function exp, log, expm1, log1p;
} vector_kernels;

#endif
