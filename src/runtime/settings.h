/* What one solve uses: each option, or else the profile's value, or else the built-in one. */
#ifndef IBPUOT_RUNTIME_SETTINGS_H
#define IBPUOT_RUNTIME_SETTINGS_H

#include "ibpuot.h"
#include "runtime/policy.h"

/* The value of max_iter that no solve reaches. */
#define NO_STEP_LIMIT 0x1p53

/* The default method's tolerance, unless one is given. */
#define EXACT_TOLERANCE 1e-9

typedef struct settings {
    ibpuot_method method;
    double tol, time_limit, deadline;
    double blurred_tol; /* takes the place of tol if the problem has a reg */
    double mass_tol;    /* NaN leaves it to the weights' precision */
    int64_t max_iter;
    int threads;         /* 1 for a problem that is too small for more */
    int offered_threads; /* for work that n m does not measure */
    int64_t parallel_entries;
    size_t memory_limit;
    ibpuot_isa isa;
    ibpuot_type precision;

    double beta;
    const double *betas; /* a schedule in place of beta, or NULL */
    int64_t beta_count;
    int64_t inner;
    double inner_factor, inner_power, t, sigma, epsilon;
    ibpuot_reference reference;
    int64_t check_every; /* 0 leaves it to the method */

    ibpuot_variant variant;
    int64_t block_rows, block_columns;
    int64_t sparse_inner;
    policy policy;
    const char *profile; /* its name, or NULL */

    ibpuot_progress_callback progress;
    void *progress_user;
} settings;

settings settings_for(const ibpuot_options *options, int64_t n, int64_t m);

/* The n m from which a solve would use `threads` threads, whether or not it can have them here. */
int64_t settings_parallel_entries(const ibpuot_options *options, int64_t n, int64_t m, int threads);

#endif
