/* The rows of a blurred plan, whatever the kind of cost. With a term for each point,
 *
 *     P[i][j] = exp(term of i + term of j - C[i][j] / reg),    term = potential / reg + log weight
 */
#ifndef IBPUOT_SOLVER_BLUR_ROWS_H
#define IBPUOT_SOLVER_BLUR_ROWS_H

#include "solver/job.h"

/* A point's allowed pairs. Without a list of partners they are all of the other side. */
typedef struct pair_row {
    int64_t count;
    const double *cost;
    const int32_t *partner;
} pair_row;

/* For up to COST_PANEL sources. The buffer is that of cost_rows. */
void rows_fetch(const cost *costs, const int32_t *sources, int count, double *buffer,
                pair_row *rows);

/* For a sparse cost, of either side. */
pair_row rows_listed(const cost *costs, int which, int64_t point);

/* The values of a row's partners, in its order. They are copied to `room` if need be. */
const double *rows_gather(pair_row row, const double *values, double *room);

/* Writes exp of the row's exponents in that precision, and returns their sum. */
double rows_exponentiate(const kernels *all, ibpuot_type precision, const log_row *row,
                         int64_t count, void *entries);

/* Whether a sum of entries in float lies well between underflow and overflow. */
static inline int rows_is_in_range(double total) { return total > 1e-12 && total < 1e25; }

/* As rows_exponentiate, but it changes the shift if the sum is out of range. So the sum is 0 only
 * if no pair is allowed. */
double rows_exponentiate_in_range(const kernels *all, ibpuot_type precision, log_row *row,
                                  int64_t count, void *entries);

/* A point that carries nothing has -inf, whatever its potential. */
static inline double rows_term(double potential, double tau, double log_weight) {
    return log_weight > -INFINITY && potential < INFINITY ? potential * tau + log_weight
                                                          : -INFINITY;
}

/* The pairs that a pass over all rows visits. */
static inline double rows_pair_count(const cost *costs) {
    return costs->is_sparse ? (double)costs->stored : (double)costs->n * (double)costs->m;
}

/* About what such a pass takes in double. The unit is an entry in float, from points in a plane. */
static inline double rows_work_in_double(const cost *costs) {
    const double of_listed = 12, of_entry = 4, of_coordinate = 0.25;
    return rows_pair_count(costs) *
           (costs->is_sparse ? of_listed : of_entry + of_coordinate * (double)costs->dim);
}

#endif
