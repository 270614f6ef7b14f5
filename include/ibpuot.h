/* ibpuot: exact unbalanced optimal transport on CPUs.
 *
 *     minimise over P >= 0:   F(P) = <C,P> + lambda1 KL(P 1 | a) + lambda2 KL(P' 1 | b)
 *
 * L2 or total variation can take the place of KL on either side, or a given mass be moved. An
 * entropic term can blur the plan on purpose.
 *
 * Describe the data in an ibpuot_problem, call ibpuot_solve, and read the ibpuot_result. For many
 * solves, keep an ibpuot_solver.
 *
 * The library never prints or exits, and keeps no pointer to a problem's arrays after a call. It
 * reads the process's limits from /proc and /sys once, when it is loaded, and no other file
 * unasked. Calls share no mutable state: different solvers may run at once on different threads,
 * and may share options that nobody is changing. docs/api.md says what OpenMP may still do.
 *
 * The interface only grows. Enumerators keep their values, and structs gain fields at the end. A
 * struct that the caller fills starts with its own size, and zero is the default of every field
 * that is added later.
 *
 * SPDX-License-Identifier: MIT */
#ifndef IBPUOT_H
#define IBPUOT_H

#include <stddef.h>
#include <stdint.h>

#define IBPUOT_VERSION_MAJOR 0
#define IBPUOT_VERSION_MINOR 2
#define IBPUOT_VERSION_PATCH 0

#if defined(__GNUC__)
#define IBPUOT_API __attribute__((visibility("default")))
#else
#define IBPUOT_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors ---- */

/* Why a call gave no answer. How a solve that gave one ended is an ibpuot_status. */
typedef enum ibpuot_code {
    IBPUOT_OK = 0,
    IBPUOT_ERROR_ARGUMENT = 1,        /* a null pointer, a bad size, a bad option */
    IBPUOT_ERROR_DATA = 2,            /* a value in an array: NaN, a negative weight, ... */
    IBPUOT_ERROR_INFEASIBLE = 3,      /* no plan has the fixed marginals */
    IBPUOT_ERROR_MEMORY = 4,          /* out of memory, or over IBPUOT_OPTION_MEMORY_LIMIT */
    IBPUOT_ERROR_UNSUPPORTED = 5,     /* an instruction set that this machine lacks */
    IBPUOT_ERROR_FILE = 6,            /* a profile cannot be read */
    IBPUOT_ERROR_PROFILE = 7,         /* a profile is damaged, or from a later release */
    IBPUOT_ERROR_FOREIGN_PROFILE = 8, /* a profile was measured on another kind of CPU */
    IBPUOT_ERROR_UNBOUNDED = 9,       /* more mass on some pair always lowers the objective */
    IBPUOT_ERROR_CANCELLED = 10 /* the progress callback ended the reading of a blurred plan */
} ibpuot_code;

typedef enum ibpuot_input {
    IBPUOT_INPUT_NONE = 0,
    IBPUOT_INPUT_A = 1,
    IBPUOT_INPUT_B = 2,
    IBPUOT_INPUT_COST = 3,
    IBPUOT_INPUT_X = 4,
    IBPUOT_INPUT_Y = 5,
    IBPUOT_INPUT_START_F = 6,
    IBPUOT_INPUT_START_G = 7
} ibpuot_input;

/* Filled by a call that fails. Every `error` argument may be NULL. This struct will not grow. */
typedef struct ibpuot_error {
    ibpuot_code code;
    ibpuot_input input;  /* the array at fault, if one is */
    int64_t row, column; /* the place in it, from 0, or -1; a vector has a row alone */
    char message[256];   /* the cause, with the place */
} ibpuot_error;

/* ---- The problem ---- */

/* Arrays are of the first two. The others only say what weights were rounded to. */
typedef enum ibpuot_type {
    IBPUOT_F64 = 0,
    IBPUOT_F32 = 1,
    IBPUOT_F16 = 2,
    IBPUOT_BF16 = 3
} ibpuot_type;

typedef enum ibpuot_metric {
    IBPUOT_METRIC_SQEUCLIDEAN = 0,
    IBPUOT_METRIC_EUCLIDEAN = 1,
    IBPUOT_METRIC_CITYBLOCK = 2,
    IBPUOT_METRIC_COSINE =
        3,                /* 1 - cos(angle); a point at the origin needs weight 0, and costs 1 */
    IBPUOT_METRIC_WFR = 4 /* Wasserstein-Fisher-Rao: -2 log cos(pi d / (2 radius)) */
} ibpuot_metric;

/* What a marginal r pays for differing from its weights a. Only IBPUOT_METHOD_AUTO takes others
 * than KL. */
typedef enum ibpuot_penalty {
    IBPUOT_PENALTY_KL = 0, /* lambda sum r log(r / a) - r + a */
    IBPUOT_PENALTY_L2 = 1, /* lambda / 2 sum (r - a)^2 */
    IBPUOT_PENALTY_TV = 2  /* lambda sum |r - a| */
} ibpuot_penalty;

/* What the cost is divided by. Statistics are of all finite entries; one of 0 divides by 1, and a
 * negative one is refused. */
typedef enum ibpuot_scale {
    IBPUOT_SCALE_NONE = 0,
    IBPUOT_SCALE_MAX = 1,
    IBPUOT_SCALE_MEAN = 2,
    IBPUOT_SCALE_MEDIAN = 3,
    IBPUOT_SCALE_VALUE = 4 /* ibpuot_problem.scale_value */
} ibpuot_scale;

/* Row-major data that the caller owns. It needs no more alignment than its element type has. A
 * vector is contiguous and ignores `stride`. This struct will not grow. */
typedef struct ibpuot_array {
    const void *data;
    ibpuot_type type;
    int64_t stride; /* elements from one row to the next; 0 means packed */
} ibpuot_array;

/* A matrix in compressed rows, which the caller owns: row i has the entries start[i] up to
 * start[i + 1], in any order, and start[0] is 0. This struct will not grow. */
typedef struct ibpuot_sparse {
    const int64_t *start, *column;
    ibpuot_array value; /* a vector */
} ibpuot_sparse;

/* Start from ibpuot_problem_init. Give exactly one of `cost`, `sparse_cost`, `x` and `y`, or the
 * grid widths. A side may have no points: all mass of the other then pays its penalty, and an array
 * with no entries needs no data. */
typedef struct ibpuot_problem {
    size_t size;             /* sizeof(ibpuot_problem) */
    int64_t n, m;            /* sources and targets; n + m is at most 2^26 */
    double lambda1, lambda2; /* above 0; INFINITY fixes that marginal */

    ibpuot_array a, b; /* weights >= 0, never normalised; without data, 1/n and 1/m */

    ibpuot_array cost; /* n x m; INFINITY forbids a pair; NaN and -INFINITY are refused */

    ibpuot_array x, y; /* n x dim and m x dim points */
    int64_t dim;

    int64_t a_width, b_width; /* images: pixel k is the point (k / width, k % width) */

    ibpuot_metric metric; /* for points and grids */
    ibpuot_scale scale;
    double scale_value;

    /* A warm start for IBPUOT_METHOD_AUTO: the n and m potentials of a similar problem, both or
     * neither. They may be those of this solver's last result, and the solve then also reuses its
     * working set. */
    const double *start_f, *start_g;

    ibpuot_penalty penalty1, penalty2; /* an infinite lambda fixes the marginal under any */

    /* If above 0, partial transport in place of the penalties and lambdas: move exactly this much,
     * with P 1 <= a and P' 1 <= b. */
    double mass;

    /* An absent pair is forbidden, a stored 0 is free, and a pair given twice is refused. */
    ibpuot_sparse sparse_cost;

    /* If above 0, points or pixels this far apart or further are forbidden pairs. The distance is
     * the metric's own, and the Euclidean one for SQEUCLIDEAN and WFR. */
    double radius;

    /* Volumes, if both are above 0: voxel k is the point
     * (k / (height width), k / width % height, k % width). */
    int64_t a_height, b_height;

    /* The type that the weights had before they were widened. Fixed masses may differ by its
     * rounding error. */
    ibpuot_type a_rounded_to, b_rounded_to;

    /* If above 0, the objective also has reg KL(P | a b'), in the units of the scaled cost. That
     * blurs the plan. It needs IBPUOT_METHOD_AUTO, and KL or fixed marginals. */
    double reg;
} ibpuot_problem;

/* An n x m problem with uniform weights, both lambdas 1, and no cost yet. */
static inline ibpuot_problem ibpuot_problem_init(int64_t n, int64_t m) {
#ifdef __cplusplus
    ibpuot_problem problem = ibpuot_problem();
#else
    ibpuot_problem problem = {0};
#endif
    problem.size = sizeof problem;
    problem.n = n;
    problem.m = m;
    problem.lambda1 = 1;
    problem.lambda2 = 1;
    return problem;
}

/* ---- Memory ---- */

/* Hooks for all memory that the library asks for; NULL in place of them means the C library's.
 * `allocate` returns memory aligned as malloc's is, or NULL. A batch calls the hooks from several
 * threads at once. This struct will not grow. */
typedef struct ibpuot_allocator {
    void *(*allocate)(void *user, size_t bytes);
    void (*release)(void *user, void *memory);
    void *user;
} ibpuot_allocator;

/* ---- Options ---- */

typedef enum ibpuot_method {
    IBPUOT_METHOD_AUTO = 0, /* exact, with a sparse plan */
    IBPUOT_METHOD_IBPUOT = 1,
    IBPUOT_METHOD_AIBPUOT = 2,
    IBPUOT_METHOD_SCALING = 3,
    IBPUOT_METHOD_MM = 4
} ibpuot_method;

typedef enum ibpuot_isa {
    IBPUOT_ISA_SCALAR = 0,
    IBPUOT_ISA_AVX2 = 1,
    IBPUOT_ISA_AVX512 = 2,
    IBPUOT_ISA_NEON = 3
} ibpuot_isa;

/* The measure R in Scaling's regulariser epsilon KL(P | R). */
typedef enum ibpuot_reference {
    IBPUOT_REFERENCE_ONES = 0,
    IBPUOT_REFERENCE_PRODUCT = 1 /* a b' */
} ibpuot_reference;

/* How a dense sweep gets the plan's entries. */
typedef enum ibpuot_variant {
    IBPUOT_VARIANT_STORED = 0,     /* multiplies a stored copy */
    IBPUOT_VARIANT_RECOMPUTED = 1, /* takes exp of the cost each time */
    IBPUOT_VARIANT_POWERED = 2 /* raises a stored factor to a power, and so reads half as much */
} ibpuot_variant;

/* As IBPUOT_OPTION_INNER: end each inner loop by the paper's inexactness test. */
#define IBPUOT_INNER_AUTO 0

/* An option that is not set comes from the profile if it is marked "tuned", and otherwise from the
 * built-in settings. A method ignores the options that it has no use for. */
typedef enum ibpuot_option {
    IBPUOT_OPTION_METHOD = 0,            /* an ibpuot_method */
    IBPUOT_OPTION_TOL = 1,               /* relative gap to stop at; 0 runs to the limit */
    IBPUOT_OPTION_MAX_ITER = 2,          /* outer steps */
    IBPUOT_OPTION_TIME_LIMIT = 3,        /* seconds */
    IBPUOT_OPTION_THREADS = 4,           /* the most to use */
    IBPUOT_OPTION_MEMORY_LIMIT = 5,      /* bytes that one solve may hold */
    IBPUOT_OPTION_ISA = 6,               /* an ibpuot_isa; tuned */
    IBPUOT_OPTION_PRECISION = 7,         /* an ibpuot_type, for the dense sweeps */
    IBPUOT_OPTION_BETA = 8,              /* the proximal parameter */
    IBPUOT_OPTION_INNER = 9,             /* inner steps L, or IBPUOT_INNER_AUTO; tuned */
    IBPUOT_OPTION_INNER_FACTOR = 10,     /* c in the test nu <= c beta / (k + 1)^p */
    IBPUOT_OPTION_INNER_POWER = 11,      /* p in that test */
    IBPUOT_OPTION_T = 12,                /* AIBPUOT's t */
    IBPUOT_OPTION_SIGMA = 13,            /* AIBPUOT's sigma */
    IBPUOT_OPTION_EPSILON = 14,          /* Scaling's regularisation */
    IBPUOT_OPTION_REFERENCE = 15,        /* an ibpuot_reference */
    IBPUOT_OPTION_CHECK_EVERY = 16,      /* outer steps from one certificate to the next */
    IBPUOT_OPTION_VARIANT = 17,          /* an ibpuot_variant; tuned */
    IBPUOT_OPTION_BLOCK_ROWS = 18,       /* rows of a dense sweep's block; tuned */
    IBPUOT_OPTION_BLOCK_COLUMNS = 19,    /* its columns; tuned */
    IBPUOT_OPTION_PARALLEL_ENTRIES = 20, /* the n m from which threads are used; tuned */
    IBPUOT_OPTION_SPARSE_INNER = 21,     /* inner steps of the default method; tuned */
    IBPUOT_OPTION_MASS_TOL = 22,         /* the share by which two fixed masses may differ */
    IBPUOT_OPTION_DEADLINE = 23 /* seconds by which the call returns, with what it has at hand */
} ibpuot_option;

/* Describes an option, so that a front end can offer them all without listing them. */
typedef struct ibpuot_option_info {
    ibpuot_option key;
    int is_integer;
    const char *name;       /* as the command spells it, such as "max-iter" */
    const char *help;       /* one line, with the default */
    double lowest, highest; /* the values allowed, both included */
    /* NULL, or names for the values 0, 1, ... with NULL after the last. If `highest` has no name,
     * the option also takes numbers. */
    const char *const *value_names;
} ibpuot_option_info;

/* Keys count from 0 without holes. Returns NULL past the last. */
IBPUOT_API const ibpuot_option_info *ibpuot_option_describe(int key);

/* Wherever options are only read, NULL stands for the defaults. */
typedef struct ibpuot_options ibpuot_options;

/* These two return NULL when out of memory. */
IBPUOT_API ibpuot_options *ibpuot_options_create(const ibpuot_allocator *allocator);
IBPUOT_API ibpuot_options *ibpuot_options_copy(const ibpuot_options *options);
IBPUOT_API void ibpuot_options_destroy(ibpuot_options *options);

/* A value out of range is an error and changes nothing. */
IBPUOT_API ibpuot_code ibpuot_options_set(ibpuot_options *options, ibpuot_option key, double value,
                                          ibpuot_error *error);
IBPUOT_API void ibpuot_options_unset(ibpuot_options *options, ibpuot_option key);
/* The value that was set, or NaN. */
IBPUOT_API double ibpuot_options_get(const ibpuot_options *options, ibpuot_option key);

/* Outer step k uses betas[k], and the last one serves for all later steps. It is copied, and beats
 * IBPUOT_OPTION_BETA. A count of 0 removes it. */
IBPUOT_API ibpuot_code ibpuot_options_set_betas(ibpuot_options *options, const double *betas,
                                                int64_t count, ibpuot_error *error);

/* The library owns this struct. The bounds are the latest proved: NaN until there are any. */
typedef struct ibpuot_progress {
    int64_t iteration;
    double seconds;
    double objective, lower_bound, gap;
    int is_new_bound;  /* the bounds were proved since the last call */
    const char *phase; /* a word for people, such as "relax"; it lasts for ever */
    int level, levels; /* the default method counts from 1, its coarsest level; else both are 0 */
} ibpuot_progress;

/* Called often, on the thread that runs the solve, so keep it cheap. A return value other than 0
 * ends the solve as IBPUOT_CANCELLED, with the best plan so far and its true gap. A large solve
 * does not wait for a new proof: it reports the last one, or the lower bound -INFINITY. */
typedef int (*ibpuot_progress_callback)(void *user, const ibpuot_progress *progress);
IBPUOT_API void ibpuot_options_set_progress(ibpuot_options *options,
                                            ibpuot_progress_callback callback, void *user);

/* Takes tuned settings from a profile that `ibpuot tune` wrote, whole or not at all. `name` is what
 * results report. A NULL `text` returns to the built-in settings. */
IBPUOT_API ibpuot_code ibpuot_options_set_profile(ibpuot_options *options, const char *text,
                                                  const char *name, ibpuot_error *error);
IBPUOT_API ibpuot_code ibpuot_options_load_profile(ibpuot_options *options, const char *path,
                                                   ibpuot_error *error);

/* ---- The result ---- */

typedef enum ibpuot_status {
    IBPUOT_CONVERGED = 0,          /* the gap is within the tolerance, or down to rounding error */
    IBPUOT_CONVERGED_ENTROPIC = 1, /* Scaling solved its own problem; `gap` is of the exact one */
    IBPUOT_ITERATION_LIMIT = 2,
    IBPUOT_TIME_LIMIT = 3,
    IBPUOT_CANCELLED = 4,
    IBPUOT_STALLED = 5,   /* rounding error stopped the progress */
    IBPUOT_STATIONARY = 6 /* no step improves a problem that is not convex; it may not be optimal */
} ibpuot_status;

/* The library owns this struct and its arrays. Whatever the status, lower_bound <= optimum <=
 * objective. Costs and potentials are in the units of the scaled cost. */
typedef struct ibpuot_result {
    ibpuot_status status;
    int64_t n, m;
    double objective;      /* F(P); INFINITY while P misses a fixed marginal */
    double transport_cost; /* <C,P> */
    double lower_bound;    /* the dual value of f and g */
    double gap;            /* (objective - lower_bound) / |objective|, never below 0 */
    double mass;           /* the sum of P */
    double cost_scale;     /* what the cost was divided by; NaN if stopped before it was known */

    /* The plan. IBPUOT_METHOD_AUTO gives compressed rows: row i has the entries plan_start[i] up
     * to plan_start[i + 1], by rising column. The other methods give plan_dense, n x m and packed.
     * The form not given is NULL, and a blurred plan has neither. ibpuot_result_visit_rows reads
     * all three. */
    int64_t nnz;
    const int64_t *plan_start, *plan_column;
    const double *plan_mass;
    const double *plan_dense;

    const double *f, *g;                   /* without reg, f[i] + g[j] <= C[i][j] for all pairs */
    const double *marginal_a, *marginal_b; /* P 1 and P' 1 */
    const double *gradient_a, *gradient_b; /* dF/da and dF/db; dF/dC is the plan */

    int64_t iterations; /* outer steps, or the searches that solved a small problem */
    double seconds;     /* wall time of the whole call */

    /* What was used */
    ibpuot_method method;
    ibpuot_isa isa;
    ibpuot_type precision;
    ibpuot_variant variant;
    int threads;
    int64_t inner; /* L, or IBPUOT_INNER_AUTO */
    int64_t block_rows, block_columns;
    const char *profile; /* its name, or NULL for the built-in settings */

    /* The plan is not stored, but is a[i] b[j] exp((f[i] + g[j] - C[i][j]) / reg), and nnz counts
     * the pairs of the cost. A problem with reg has a stored plan only if that is as good as the
     * tolerance asks and doubles cannot resolve the blur, or if the solve fell short. */
    int is_blurred;
    ibpuot_allocator allocator; /* which the functions below use */
} ibpuot_result;

/* Writes the entries of a row that are not 0, by rising column, and returns their number. Both
 * arrays need room for m. For a blurred plan it returns -1. */
IBPUOT_API int64_t ibpuot_result_plan_row(const ibpuot_result *result, int64_t row,
                                          int64_t *columns, double *masses);

/* The next four take the problem that was solved, and make a blurred plan's entries from it, in
 * time n m and memory n + m. They refuse one whose marginals show that it has changed. Options,
 * where one takes them, give the threads, the memory limit and a progress callback that may cancel.
 */

/* Start from all zeros. */
typedef struct ibpuot_rows {
    size_t size; /* sizeof(ibpuot_rows) */
    /* Gets a row's entries that are not 0, by rising column. A return value other than 0 ends the
     * visit. */
    int (*visit)(void *user, int64_t row, int64_t count, const int64_t *columns,
                 const double *masses);
    void *user;
    int64_t largest; /* if above 0, a row has only this many of its largest entries */
    int64_t skip;    /* the rows to pass over after each, for a sample */
} ibpuot_rows;

/* Visits the rows in order, on the calling thread. */
IBPUOT_API ibpuot_code ibpuot_result_visit_rows(const ibpuot_result *result,
                                                const ibpuot_problem *problem,
                                                const ibpuot_rows *rows,
                                                const ibpuot_options *options, ibpuot_error *error);

/* product = P' values, which carries finite values from the sources to the targets. `values` is
 * n x width and `product` is m x width, both packed and apart. */
IBPUOT_API ibpuot_code ibpuot_result_push(const ibpuot_result *result,
                                          const ibpuot_problem *problem, const double *values,
                                          int64_t width, double *product,
                                          const ibpuot_options *options, ibpuot_error *error);

/* product = P values, from m x width to n x width. */
IBPUOT_API ibpuot_code ibpuot_result_pull(const ibpuot_result *result,
                                          const ibpuot_problem *problem, const double *values,
                                          int64_t width, double *product,
                                          const ibpuot_options *options, ibpuot_error *error);

/* The barycentric map of a problem with points or grids: for each source, the plan-weighted mean of
 * its targets. `map` is n x dim (2 for images, 3 for volumes), packed. A source that sends nothing
 * gets NaN. */
IBPUOT_API ibpuot_code ibpuot_result_map(const ibpuot_result *result, const ibpuot_problem *problem,
                                         double *map, ibpuot_error *error);

/* ---- Solving ---- */

/* Solves one problem with the options' allocator. On success, pass *result to ibpuot_result_destroy
 * when done; on failure it is NULL. */
IBPUOT_API ibpuot_code ibpuot_solve(const ibpuot_problem *problem, const ibpuot_options *options,
                                    const ibpuot_result **result, ibpuot_error *error);
IBPUOT_API void ibpuot_result_destroy(const ibpuot_result *result);

/* A solver keeps its memory: after one solve, others of that shape and with those options allocate
 * nothing. One thread uses it at a time. Creating it returns NULL when out of memory. */
typedef struct ibpuot_solver ibpuot_solver;
IBPUOT_API ibpuot_solver *ibpuot_solver_create(const ibpuot_allocator *allocator);
IBPUOT_API void ibpuot_solver_destroy(ibpuot_solver *solver);

/* The solver owns *result, which lasts until the solver's next call. */
IBPUOT_API ibpuot_code ibpuot_solver_solve(ibpuot_solver *solver, const ibpuot_problem *problem,
                                           const ibpuot_options *options,
                                           const ibpuot_result **result, ibpuot_error *error);

/* How a problem follows from the last one. Start from all zeros. */
typedef struct ibpuot_change {
    size_t size; /* sizeof(ibpuot_change) */
    /* For each source, and for each target: its number in the last problem, or -1 if it is new.
     * Without such a list the points keep their numbers, and those past the last count are new. */
    const int64_t *earlier_source, *earlier_target;
    /* A promise that every pair costs just what it did, before any scaling. It saves reading the
     * cost again, so the proof is void if it is broken. Points are compared, and need none. */
    int has_same_cost;
} ibpuot_change;

/* As ibpuot_solver_solve, but the default method starts from the solver's last result, whatever has
 * changed since. It starts afresh if that is no help, or if the last call gave none. A problem's
 * own warm start comes first. `change` may be NULL. */
IBPUOT_API ibpuot_code ibpuot_solver_solve_next(ibpuot_solver *solver,
                                                const ibpuot_problem *problem,
                                                const ibpuot_change *change,
                                                const ibpuot_options *options,
                                                const ibpuot_result **result, ibpuot_error *error);

/* ---- Batches ---- */

typedef enum ibpuot_batch_action {
    IBPUOT_BATCH_CONTINUE = 0,
    IBPUOT_BATCH_SKIP = 1, /* from `fetch`: there is nothing to solve or deliver for this index */
    IBPUOT_BATCH_STOP = 2  /* fetch no more; problems already fetched are still delivered */
} ibpuot_batch_action;

/* Problems come and results go through callbacks, so a batch of any length takes the same memory.
 * The callbacks run on several threads at once and in no fixed order. `worker`, below
 * ibpuot_thread_count(options), names a slot that holds one problem from its `fetch` to its
 * `deliver`, so buffers for each worker need no lock. */
typedef struct ibpuot_batch {
    size_t size; /* sizeof(ibpuot_batch) */
    int64_t count;
    /* Fills *problem, and may point *options at others than the batch's. Both must last until
     * `deliver`. */
    ibpuot_batch_action (*fetch)(void *user, int worker, int64_t index, ibpuot_problem *problem,
                                 const ibpuot_options **options);
    /* One of `result` and `error` is NULL. The other lasts until this returns. */
    ibpuot_batch_action (*deliver)(void *user, int worker, int64_t index,
                                   const ibpuot_result *result, const ibpuot_error *error);
    void *user;
} ibpuot_batch;

/* Small problems run one to a thread, and a large one gets all threads. A bad problem is reported
 * to `deliver` and spoils no other; the return value is about the batch itself. */
IBPUOT_API ibpuot_code ibpuot_solver_solve_batch(ibpuot_solver *solver, const ibpuot_batch *batch,
                                                 const ibpuot_options *options,
                                                 ibpuot_error *error);

/* ---- Stacks ---- */

/* Problems of one shape that lie at even steps in memory, and the caller's arrays for their
 * answers. Start from all zeros. */
typedef struct ibpuot_stack {
    size_t size; /* sizeof(ibpuot_stack) */
    int64_t count;
    const ibpuot_problem *first; /* the others differ from it only in where these arrays lie */
    /* Elements from one problem's array to the next one's. With 0, all share the array. */
    int64_t a_step, b_step, cost_step, x_step, y_step;

    /* The answers, packed, with the meanings of ibpuot_result. Any may be NULL. A problem that got
     * none has NaN for all numbers, an empty plan, and the status IBPUOT_CANCELLED. */
    int32_t *code, *status; /* count: an ibpuot_code, and an ibpuot_status */
    double *objective, *transport_cost, *lower_bound, *gap, *mass; /* count */
    double *f, *marginal_a, *gradient_a;                           /* count x n */
    double *g, *marginal_b, *gradient_b;                           /* count x m */
    /* All three or none, and only for IBPUOT_METHOD_AUTO. Each problem's starts count from 0, and
     * the room past its last entry is filled with zeros. A blurred plan has no entries here, since
     * it is its f and g. */
    int32_t *plan_start;  /* count x (n + 1) */
    int32_t *plan_column; /* count x (n + m) */
    double *plan_mass;    /* count x (n + m) */

    double *cost_scale; /* count, or NULL */
} ibpuot_stack;

/* Solves the problems on all threads, each as it would be solved alone. A bad problem spoils no
 * other; the error returned is that of the first one. After a fault in the stack itself, nothing is
 * written. A progress callback is called from several threads at once, and cancels all that is
 * left. */
IBPUOT_API ibpuot_code ibpuot_solver_solve_stack(ibpuot_solver *solver, const ibpuot_stack *stack,
                                                 const ibpuot_options *options,
                                                 ibpuot_error *error);

/* ---- Loops ---- */

/* One problem at many strengths of its penalties. Start from all zeros. */
typedef struct ibpuot_sweep {
    size_t size; /* sizeof(ibpuot_sweep) */
    int64_t count;
    /* Solve k has both lambdas of the problem times factor[k]. With `chooses_factors` the library
     * fills them in, so that lambda goes from about a thousandth of the mean cost to ten times it.
     */
    double *factor;
    int chooses_factors;

    /* The answers, with the meanings of ibpuot_result. Any may be NULL. A row that was not reached
     * has NaN and the status IBPUOT_CANCELLED. */
    double *objective, *transport_cost, *mass, *gap;
    int32_t *status;

    /* NULL, or gets each whole result, which lasts until it returns. */
    ibpuot_batch_action (*deliver)(void *user, int64_t index, const ibpuot_result *result);
    void *user;
} ibpuot_sweep;

/* Solves them in order, each starting from the last. The options hold for each solve. An error or a
 * cancelled solve ends the sweep, and the rows before it stay. */
IBPUOT_API ibpuot_code ibpuot_solver_sweep(ibpuot_solver *solver, const ibpuot_problem *problem,
                                           const ibpuot_sweep *sweep, const ibpuot_options *options,
                                           ibpuot_error *error);

/* The objective from each of some items to each of others. Start from all zeros. The callbacks run
 * as those of a batch do. */
typedef struct ibpuot_pairwise {
    size_t size; /* sizeof(ibpuot_pairwise) */
    int64_t rows, columns;
    /* Fills *problem, whose arrays must last for the whole call. */
    void (*describe)(void *user, int64_t row, int64_t column, ibpuot_problem *problem);
    /* NULL, or is told of each solve that was not cancelled. One of `result` and `error` is NULL.
     */
    ibpuot_batch_action (*deliver)(void *user, int64_t row, int64_t column,
                                   const ibpuot_result *result, const ibpuot_error *error);
    void *user;
    double *objective; /* rows x columns; NaN for a pair that failed or was not reached */
    /* Item k is the same as a row and as a column, and all pairs have one cost or metric and one
     * set of penalties. The default method then solves only half of a symmetric table, and not a
     * diagonal that must be 0. It sees that in a sparse cost only if each row's columns rise. */
    int has_same_items;

    /* The library fills these before the first solve. */
    int is_symmetric; /* each solve stands for its mirror image too */
    int64_t solves;
} ibpuot_pairwise;

/* A bad pair spoils no other, unless `deliver` stops the table. A cancelled solve does so too. */
IBPUOT_API ibpuot_code ibpuot_solver_solve_pairwise(ibpuot_solver *solver, ibpuot_pairwise *table,
                                                    const ibpuot_options *options,
                                                    ibpuot_error *error);

/* ---- Problems that are not convex ---- */

/* These alternate exact solves with other steps, and end at best as IBPUOT_STATIONARY. The options'
 * tolerance (default 1e-6), limit of steps (default 1,000) and limits of time are about the whole
 * loop. Its progress is reported on the calling thread, with a lower bound of -INFINITY. */

/* Gromov-Wasserstein matches two spaces by the distances X and Y within each:
 *
 *     minimise over P:   (1 - alpha) <C,P> + alpha sum (X[i][k] - Y[j][l])^2 P[i][j] P[k][l]
 *
 * Start from all zeros. */
typedef struct ibpuot_gromov {
    size_t size; /* sizeof(ibpuot_gromov) */
    int64_t n, m;
    ibpuot_array a, b; /* as in ibpuot_problem */

    /* With a dim of 0, an n x n or m x m matrix, which need not be symmetric. Otherwise points with
     * so many coordinates, under squared distances. */
    ibpuot_array x, y;
    int64_t x_dim, y_dim;

    ibpuot_array cost; /* C, n x m, for the fused problem; without data, alpha is taken as 1 */
    double alpha;      /* from 0 to 1 */

    /* 0 or INFINITY fixes a marginal r. Any other adds lambda KL(r r' | a a'). */
    double lambda1, lambda2;
    double mass; /* if above 0, move exactly this much, with P 1 <= a and P' 1 <= b */

    /* The plan to start from, in place of a b'. If it is feasible, the answer is no worse. */
    ibpuot_sparse start;
} ibpuot_gromov;

/* The library owns this struct and its arrays. If it was stopped before its first plan, that is
 * empty and the objective is INFINITY. */
typedef struct ibpuot_gromov_result {
    ibpuot_status status;
    int64_t n, m;
    double objective;
    /* The Frank-Wolfe gap: the most that any plan lowers the objective's linearisation, over the
     * objective. It is 0 at a stationary point. */
    double gap;
    double mass;
    int64_t nnz; /* the plan is in compressed rows, as in ibpuot_result */
    const int64_t *plan_start, *plan_column;
    const double *plan_mass;
    const double *marginal_a, *marginal_b;
    int64_t iterations; /* exact solves */
    double seconds;
    ibpuot_allocator allocator;
} ibpuot_gromov_result;

/* On success, destroy *result when done; on failure it is NULL. */
IBPUOT_API ibpuot_code ibpuot_solve_gromov(const ibpuot_gromov *problem,
                                           const ibpuot_options *options,
                                           const ibpuot_gromov_result **result,
                                           ibpuot_error *error);
IBPUOT_API void ibpuot_gromov_result_destroy(const ibpuot_gromov_result *result);

/* Those objectives from each of some spaces to each of others. Start from all zeros. */
typedef struct ibpuot_gromov_table {
    size_t size; /* sizeof(ibpuot_gromov_table) */
    int64_t rows, columns;
    /* Fills *problem, whose arrays must last for the whole call. Several threads call it at once.
     */
    void (*describe)(void *user, int64_t row, int64_t column, ibpuot_gromov *problem);
    void *user;
    /* rows x columns. A pair that was not finished has NaN and IBPUOT_CANCELLED. */
    double *objective;
    int32_t *status; /* may be NULL */
    /* Space k is the same as a row and as a column, and no pair has a cost. The diagonal is then 0,
     * and with equal lambdas only half of the rest is solved. */
    int has_same_items;
} ibpuot_gromov_table;

/* The pairs share all threads, and the options hold for each. The first error ends the table. Its
 * progress counts pairs as iterations. */
IBPUOT_API ibpuot_code ibpuot_solve_gromov_table(const ibpuot_gromov_table *table,
                                                 const ibpuot_options *options,
                                                 ibpuot_error *error);

/* A barycentre with a free support: n points whose mean objective to some clouds is least. Start
 * from all zeros. */
typedef struct ibpuot_barycenter {
    size_t size; /* sizeof(ibpuot_barycenter) */
    int64_t count;
    /* Fills the problem from the barycentre to a cloud `y`, under squared distances, with any
     * weights and penalties. Its `n` and `x` are ignored, and its arrays must last for the whole
     * call. */
    void (*describe)(void *user, int64_t cloud, ibpuot_problem *problem);
    void *user;
    const double *shares; /* of the clouds in the mean, in any unit; NULL for equal ones */
    int64_t n, dim;
    double *points;   /* n x dim and packed: the start, and afterwards the answer */
    double *marginal; /* NULL, or gets the mean mass that each point sends */

    /* The library fills these. The numbers are NaN if it was stopped before the first step ended.
     */
    ibpuot_status status;
    int64_t iterations;
    double objective;
    double gap;  /* the share of the objective that the next move alone would save */
    double move; /* the root mean square of that move, by mass */
    double seconds;
} ibpuot_barycenter;

IBPUOT_API ibpuot_code ibpuot_solve_barycenter(ibpuot_barycenter *barycenter,
                                               const ibpuot_options *options, ibpuot_error *error);

/* ---- This library and this machine ---- */

IBPUOT_API const char *ibpuot_version(void);
IBPUOT_API int ibpuot_isa_supported(ibpuot_isa isa);
/* The most threads that a call with these options would use from here. */
IBPUOT_API int ibpuot_thread_count(const ibpuot_options *options);

/* The most bytes that a solve with these options may hold. */
IBPUOT_API double ibpuot_memory_limit(const ibpuot_options *options);
/* Writes the key that ties a profile to a kind of CPU, as snprintf does. */
IBPUOT_API int ibpuot_cpu_key(char *text, size_t capacity);

/* Names as the command spells them, or NULL for a value that has none. */
IBPUOT_API const char *ibpuot_status_name(ibpuot_status status);
IBPUOT_API const char *ibpuot_method_name(ibpuot_method method);
IBPUOT_API const char *ibpuot_isa_name(ibpuot_isa isa);
IBPUOT_API const char *ibpuot_metric_name(ibpuot_metric metric);
IBPUOT_API const char *ibpuot_penalty_name(ibpuot_penalty penalty);

#ifdef __cplusplus
}
#endif

#endif
