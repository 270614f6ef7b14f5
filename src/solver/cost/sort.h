/* Sorts numbers with no memory but the caller's, and can be stopped. qsort does neither. */
#ifndef IBPUOT_SOLVER_COST_SORT_H
#define IBPUOT_SOLVER_COST_SORT_H

#include <string.h>

#include "solver/job.h"

/* It rises with the number. */
static inline uint64_t key_of(double number) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits ^ (-(bits >> 63) | UINT64_C(1) << 63);
}

/* Sorts by rising position, and keeps the order of equal ones. `spare` has room for as many. It
 * leaves them unsorted if the job is abandoned. */
void sort_points(job *work, int rank, line_points points, line_points spare, int64_t count);

#endif
