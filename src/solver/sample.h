/* Small samples, drawn the same way in every run. */
#ifndef IBPUOT_SOLVER_SAMPLE_H
#define IBPUOT_SOLVER_SAMPLE_H

#include "kernels/scramble.h"

/* The median of a few values, which it sorts; `otherwise` if there are none. */
static inline double median_of_few(double *values, int count, double otherwise) {
    for (int k = 1; k < count; k++) {
        double value = values[k];
        int place = k;
        for (; place > 0 && values[place - 1] > value; place--)
            values[place] = values[place - 1];
        values[place] = value;
    }
    return count > 0 ? values[(count - 1) / 2] : otherwise;
}

#endif
