/* One solve: the checked problem, its settings, its memory and its result. This is all that a
 * method sees.
 *
 * Methods work in the units of the cost as given. Dividing the cost by s is the same as multiplying
 * the lambdas, beta and epsilon by s, so the cost is never rewritten; values go back to the user's
 * units when they are reported. */
#ifndef IBPUOT_SOLVER_JOB_H
#define IBPUOT_SOLVER_JOB_H

#include "runtime/dispatch.h"
#include "runtime/float_mode.h"
#include "runtime/memory.h"
#include "runtime/settings.h"
#include "solver/cost.h"

/* The sources or the targets. */
typedef struct side {
    int64_t count;
    double *weight;
    double mass;   /* the sum of the weights */
    double lambda; /* times the cost's scale, once job_begin has found it */
    double *start; /* the warm start's potentials, or NULL */

    /* The method fills these. */
    double *potential, *marginal;
    double *gradient;
} side;

/* What a plan and a pair of potentials prove. */
typedef struct bounds {
    double objective, transport_cost, lower_bound;
    double rounding; /* a difference between the two bounds that doubles cannot resolve */
} bounds;

/* What a solver keeps between solves. */
typedef struct job_memory {
    ibpuot_allocator allocator;
    block inputs, outputs, scratch, cache;
} job_memory;

typedef struct job {
    ibpuot_problem problem;
    settings settings;
    const kernels *kernels;
    ibpuot_error *error;

    side sources, targets;
    int is_rescaled; /* b was brought to a's mass by more than its last bit */
    cost costs;
    double cost_scale;
    double *row_buffers;    /* a cost panel's buffer for each thread */
    double *column_buffers; /* cost_padded(m) doubles for each thread */

    /* The method fills the form of plan that it has, the bounds, the status and the count. */
    int64_t *plan_start, *plan_column;
    double *plan_mass, *plan_dense;
    int64_t nnz;
    bounds bounds;
    ibpuot_status status;
    int64_t iterations;

    job_memory *memory;
    size_t input_bytes;
    double started;
    float_mode host_mode;
    int has_new_bounds;
    int is_stopped; /* job_should_stop has said so, and says so from then on */
} job;

/* A method lays out its arrays in a zeroed arena, calls this, and lays them out again. This refuses
 * work that does not fit, allocates, caches the cost if that pays, and finds its scale. A method
 * that makes `passes` over the cost says so, roughly. */
ibpuot_code job_begin(job *work, arena *scratch, int64_t passes);

/* Records the latest bounds, for the result and the progress callback. */
void job_set_bounds(job *work, bounds proved);

/* Reports progress, and tells whether the user or a limit ends the solve; if so it sets the status.
 * Call it between steps, outside any team. */
int job_should_stop(job *work);

double seconds_now(void);

#endif
