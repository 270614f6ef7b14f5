/* Sums that a dense sweep needs in double, whatever its precision. */
#ifndef IBPUOT_KERNELS_TALLY_H
#define IBPUOT_KERNELS_TALLY_H

#include <stdint.h>

typedef struct row_tally {
    double mass;
    double transport_cost, absolute_cost; /* the sums of P C and of P |C| */
    double largest_cost; /* the largest |C| with more than a rounding error of the row's mass */
    int64_t nnz;
} row_tally;

typedef struct tally_kernels {
    /* Sums a row of a plan, and adds it to the column sums. An entry that is NaN or not below
     * `limit` is first set to 0, so that no sum overflows. */
    row_tally (*plan_row)(double *plan, const double *cost, int64_t count, double limit,
                          double *column_sum);
    /* Adds exp(term[j]) to the number sum[j] exp(peak[j]), keeping peak[j] the greatest term. Start
     * from a peak of -DBL_MAX and a sum of 0. */
    void (*add_logs)(const double *term, int64_t count, double *peak, double *sum);
} tally_kernels;

#endif
