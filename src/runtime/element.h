/* Reading an array of floats or doubles, outside the hot loops. */
#ifndef IBPUOT_RUNTIME_ELEMENT_H
#define IBPUOT_RUNTIME_ELEMENT_H

#include "ibpuot.h"

static inline double element_of(ibpuot_array array, int64_t index) {
    return array.type == IBPUOT_F32 ? ((const float *)array.data)[index]
                                    : ((const double *)array.data)[index];
}

#endif
