/* One solve: the checked problem, its settings, its memory and its result. This is all that a
 * method sees.
 *
 * Methods work in the units of the cost as given. Dividing the cost by s is the same as multiplying
 * the lambdas, beta and epsilon by s, so the cost is never rewritten; values go back to the user's
 * units when they are reported. */
#ifndef IBPUOT_SOLVER_JOB_H
#define IBPUOT_SOLVER_JOB_H

#include <stdatomic.h>

#include "runtime/dispatch.h"
#include "runtime/float_mode.h"
#include "runtime/memory.h"
#include "runtime/settings.h"
#include "solver/bounds.h"
#include "solver/cost/cost.h"
#include "solver/penalty/penalty.h"

/* What a solver keeps between solves. */
typedef struct job_memory {
    ibpuot_allocator allocator;
    block inputs, outputs, scratch, cache;
    block state;            /* the default method's alone: see auto/state.h */
    const double *last[2];  /* the potentials that the next solve may follow, unless g is NULL */
    const double *kept_g;   /* that g, if the state belongs to it */
    int64_t kept_points[4]; /* n, m, dim and metric of the points in `inputs`; n is 0 for none */
    double kept_radius;
    int neighbours; /* other solvers that share the memory limit with this one's cache */
    /* The memory that the general path takes for the last shape that a short cut saw */
    int64_t counted_shape[4];
    size_t general_bytes, state_bytes;
} job_memory;

struct job {
    ibpuot_problem problem;
    settings settings;
    const kernels *kernels;
    ibpuot_error *error;

    side sources, targets;
    double mass_tolerance; /* the share by which masses that must be equal may differ */
    int is_rescaled;       /* b was brought to a's mass by more than its last bit */
    cost costs;
    double cost_scale;
    int lacks_scale;     /* the job was abandoned before it was found */
    int is_cost_checked; /* it holds no NaN or -inf */

    /* Scratch memory for passes over the cost */
    double *row_buffers;     /* a cost panel's buffer for each thread */
    double *column_buffers;  /* cost_padded(m) doubles for each thread */
    int32_t *row_list;       /* n */
    double *some_potentials; /* the larger of n and m */

    /* The method fills the form of plan that it has, the bounds, the status and the count. */
    int64_t *plan_start, *plan_column;
    double *plan_mass, *plan_dense;
    int64_t nnz;
    int is_blurred; /* the plan is its potentials */
    bounds bounds;
    ibpuot_status status;
    int64_t iterations;

    job_memory *memory;
    struct company *company; /* in a stack: see small/lane.h */
    ibpuot_change change;    /* since the warm start's problem; loading points sets has_same_cost */
    int64_t start_count[2];  /* of the potentials in the problem's warm start */
    int starts_from_last;    /* its warm start is the result that the solver's state belongs to */
    int keeps_state;         /* it leaves one for its own result */
    int skips_gradients;     /* nobody will read them */
    int has_unfinished;      /* potentials: see `side` */
    size_t input_bytes, state_bytes;
    float_mode host_mode;

    /* See progress.h. */
    const char *phase;
    int level, levels;
    double started, last_look;
    double ending; /* the seconds that it would take to write out what is at hand */
    int has_new_bounds, is_stopped;
    ibpuot_status stop_status;
    atomic_int is_abandoned;
};

static inline double *job_row_buffer(const job *work, int rank) {
    return work->row_buffers + rank * cost_buffer_length(work->costs.m);
}

static inline side *job_side(job *work, int which) {
    return which == 0 ? &work->sources : &work->targets;
}

/* Whether a penalty is solved through spare nodes. */
static inline int job_has_spares(const job *work) {
    return work->sources.penalty->spare || work->targets.penalty->spare;
}

/* The bytes that a job needs with this much scratch memory of its method's. */
double job_bytes(job *work, size_t scratch_bytes);

/* What job_begin adds to that scratch memory. */
size_t job_buffer_bytes(job *work);

/* A method lays out its arrays in a zeroed arena, calls this, and lays them out again. This refuses
 * work that does not fit, allocates, indexes the cost or caches it if that pays, and finds its
 * scale. A method that makes `passes` over the cost says so, roughly. */
ibpuot_code job_begin(job *work, arena *scratch, int64_t passes);
enum { JOB_NO_CACHE = -1 }; /* as the passes */

/* Undoes job_begin, so that another method can begin. It takes the costs and the profile's name as
 * they were before. */
void job_step_back(job *work, const cost *costs, const char *profile);

/* Releases the blocks, with or without those of the result. */
void job_memory_release(job_memory *memory, int with_result);

#endif
