/* One pass over a matrix W in the form of form.h. It gives the row sums r, the factors
 * u = (a / r)^power, and the column sums of diag(u) W, all as logs and whatever their size. */
#ifndef IBPUOT_SOLVER_PAPER_SWEEP_H
#define IBPUOT_SOLVER_PAPER_SWEEP_H

#include <math.h>
#include <stdatomic.h>

#include "solver/paper/lost_columns.h"
#include "solver/paper/store.h"
#include "solver/paper/stripes.h"

/* What a stripe found, as logs */
typedef struct stripe_report {
    double scale;           /* what its column sums are to be multiplied by */
    double least_row, rise; /* for pruning_holds */
} stripe_report;

typedef struct sweeper {
    job *work;
    int64_t count;  /* sweeps so far */
    int64_t passes; /* begun, with those that were done again */

    /* The logs of the weights. A source found to have no allowed pair gets -inf. */
    double *log_a, *log_b;
    /* The results */
    double *log_row_sum, *log_u, *log_column_sum;

    double power;
    store kept;
    stripes cut;
    stripe_report *reports;
    char *stripe_sums;
    atomic_int_least64_t *stripe_taken; /* the number of the last pass that did it */
    char *block_buffers;   /* two blocks of entries for each thread, if none are stored */
    double *block_vectors; /* a number for each row of two blocks, for each thread */
    lost_columns lost;
} sweeper;

/* `changes` has TAU_GROWS and BASE_GROWS. */
void sweeper_lay_out(sweeper *sweeps, job *work, int changes, arena *from);
void sweeper_start(sweeper *sweeps);

/* Returns 0 if the solve was abandoned, and the results are unfinished. */
int sweep(sweeper *sweeps, const form *matrix, matrix_change change, double power);

/* The log of (weight / sum)^power, or -inf for a point that can carry no mass. */
static inline double log_factor(double log_weight, double log_sum, double power) {
    return log_weight == -INFINITY || log_sum == -INFINITY ? -INFINITY
                                                           : power * (log_weight - log_sum);
}

#endif
