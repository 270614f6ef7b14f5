/* Many problems on one solver. The threads take problems one by one and solve each alone. A thread
 * that fetches a large one holds it back and ends the team; the caller's thread then solves what is
 * held with all threads, and goes on like that until it meets a small problem again. */
#include <fenv.h>
#include <stdatomic.h>

#include "runtime/error.h"
#include "runtime/options.h"
#include "runtime/team.h"
#include "solver/problem.h"
#include "solver/solver.h"

/* The struct's size in the first release; later ones may only be larger. */
#define FIRST_BATCH_SIZE (offsetof(ibpuot_batch, user) + sizeof(void *))

/* A team that shares one solve waits in its serial parts, and a thread with a problem of its own
 * never does. So a problem counts as large only at this multiple of the size from which threads
 * help a single solve, where holding one for each thread begins to take much memory. */
enum { LARGE_FACTOR = 64 };

typedef struct batch_run {
    ibpuot_batch batch;
    const ibpuot_options *options;
    ibpuot_solver *solver;
    int threads, large_factor;
    fenv_t host_mode;
    atomic_uint_least64_t next;
    atomic_int is_stopped, has_large;
} batch_run;

static int threads_for_large(const batch_run *run, const ibpuot_options *options) {
    double wanted = ibpuot_options_get(options, IBPUOT_OPTION_THREADS);
    return wanted >= 1 && (int)wanted < run->threads ? (int)wanted : run->threads;
}

static holding classify(const batch_run *run, const batch_worker *worker) {
    int64_t n = worker->problem.n, m = worker->problem.m;
    if (n < 1 || m < 1 || n > INT64_MAX / m)
        return HOLDS_SMALL; /* it has no pairs, or the solver refuses it */
    float_mode saved = float_mode_enter(SUBNORMALS_KEPT);
    int threads = threads_for_large(run, worker->options);
    int is_large = threads > 1 && n * m / run->large_factor >=
                                      settings_parallel_entries(worker->options, n, m, threads);
    float_mode_leave(saved);
    return is_large ? HOLDS_LARGE : HOLDS_SMALL;
}

/* Leaves the worker with nothing only when the batch has no more to give. */
static void fetch_next(batch_run *run, int rank) {
    batch_worker *worker = &run->solver->workers[rank];
    while (worker->holds == HOLDS_NOTHING && !atomic_load(&run->is_stopped)) {
        uint64_t index = atomic_fetch_add(&run->next, 1);
        if (index >= (uint64_t)run->batch.count)
            return;
        worker->index = (int64_t)index;
        worker->problem = ibpuot_problem_init(0, 0);
        worker->options = run->options;
        ibpuot_batch_action action = run->batch.fetch(run->batch.user, rank, worker->index,
                                                      &worker->problem, &worker->options);
        if (action == IBPUOT_BATCH_CONTINUE)
            worker->holds = classify(run, worker);
        else if (action != IBPUOT_BATCH_SKIP)
            atomic_store(&run->is_stopped, 1);
    }
}

static void solve_held(batch_run *run, int rank) {
    batch_worker *worker = &run->solver->workers[rank];
    int is_large = worker->holds == HOLDS_LARGE;
    ibpuot_options options = worker->options ? *worker->options : options_blank(NULL);
    options.values[IBPUOT_OPTION_THREADS] = is_large ? threads_for_large(run, worker->options) : 1;

    const ibpuot_result *result;
    ibpuot_error error;
    ibpuot_solver_solve(is_large ? run->solver : &worker->solver, &worker->problem, &options,
                        &result, &error);
    worker->holds = HOLDS_NOTHING;
    if (run->batch.deliver(run->batch.user, rank, worker->index, result, result ? NULL : &error) ==
        IBPUOT_BATCH_STOP)
        atomic_store(&run->is_stopped, 1);
}

static void solve_small_ones(void *context, int rank, int size) {
    (void)size;
    batch_run *run = context;
    batch_worker *worker = &run->solver->workers[rank];
    /* The callbacks get the caller's mode on every thread. Each solve sets its own. */
    fenv_t thread_mode;
    fegetenv(&thread_mode);
    fesetenv(&run->host_mode);
    for (;;) {
        if (!atomic_load(&run->has_large))
            fetch_next(run, rank);
        if (worker->holds != HOLDS_SMALL)
            break;
        solve_held(run, rank);
    }
    if (worker->holds == HOLDS_LARGE)
        atomic_store(&run->has_large, 1);
    fesetenv(&thread_mode);
}

static void solve_all(batch_run *run, int team) {
    batch_worker *workers = run->solver->workers;
    for (fetch_next(run, 0); workers[0].holds != HOLDS_NOTHING; fetch_next(run, 0)) {
        if (workers[0].holds == HOLDS_SMALL) {
            atomic_store(&run->has_large, 0);
            team_run(team, solve_small_ones, run);
        }
        for (int rank = 0; rank < team; rank++)
            if (workers[rank].holds == HOLDS_LARGE)
                solve_held(run, rank);
    }
}

static ibpuot_code check_batch(const ibpuot_batch *given, ibpuot_batch *checked,
                               ibpuot_error *error) {
    if (given->size < FIRST_BATCH_SIZE || given->size > MAX_STRUCT_SIZE)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the batch's size field must be sizeof(ibpuot_batch)");
    if (!copy_known_fields(checked, sizeof *checked, given, given->size))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the batch uses fields of a later release than this library's");
    if (checked->count < 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the batch's count is negative");
    if (!checked->fetch || !checked->deliver)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "a batch needs both fetch and deliver");
    return IBPUOT_OK;
}

ibpuot_code ibpuot_solver_solve_batch(ibpuot_solver *solver, const ibpuot_batch *batch,
                                      const ibpuot_options *options, ibpuot_error *error) {
    if (!solver || !batch)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the solver or the batch is NULL");
    batch_run run = {.options = options, .solver = solver};
    ibpuot_code code = check_batch(batch, &run.batch, error);
    if (code != IBPUOT_OK || run.batch.count == 0)
        return code;

    fegetenv(&run.host_mode);
    run.threads = ibpuot_thread_count(options);
    int team = run.batch.count < run.threads ? (int)run.batch.count : run.threads;
    /* Where half of the threads would have no problem of their own, sharing pays much sooner. */
    run.large_factor = 2 * team <= run.threads && team < LARGE_FACTOR ? team : LARGE_FACTOR;

    code = solver_hire_workers(solver, team, options, error);
    if (code != IBPUOT_OK)
        return code;
    solve_all(&run, team);
    solver_level_workers(solver, team);
    return IBPUOT_OK;
}
