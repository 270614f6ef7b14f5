/* What a precision can hold. */
#ifndef IBPUOT_SOLVER_PAPER_LIMITS_H
#define IBPUOT_SOLVER_PAPER_LIMITS_H

#include <float.h>

#include "ibpuot.h"
#include "kernels/sweep.h"

typedef struct store_limits {
    double row_range; /* a fresh row sums to within this factor of 1 */
    double drift;     /* the most that the log of a column's weight may be below 0 */
    int64_t age;      /* the most multiplications, each of which adds a rounding error */
    double depth;     /* a term this far below a sum, in logs, changes no bit of it */
    double margin;    /* how much deeper a look goes: more entries, for fewer looks */
    double growth;    /* the same for the log of AIBPUOT's ratio, which moves faster */
    double tiny, epsilon;
} store_limits;

static inline store_limits limits_for(ibpuot_type precision) {
    return precision == IBPUOT_F64
               ? (store_limits){1e20, 200, 2048, SWEEP_DEPTH_F64, 8, 60, DBL_MIN, DBL_EPSILON}
               : (store_limits){1e3, 20, 128, SWEEP_DEPTH_F32, 8, 20, FLT_MIN, FLT_EPSILON};
}

#endif
