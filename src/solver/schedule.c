#include "solver/schedule.h"

#include <fenv.h>
#include <stdatomic.h>

#include "runtime/team.h"

ibpuot_code schedule_open(schedule *plan, ibpuot_solver *solver, int64_t count,
                          const ibpuot_options *options, ibpuot_error *error) {
    const int threads = ibpuot_thread_count(options);
    *plan = (schedule){.solver = solver,
                       .count = count,
                       .threads = threads,
                       .team = count < threads ? (int)count : threads,
                       .turn = 1};
    return solver_hire_workers(solver, plan->team, options, error);
}

/* A team that shares one solve waits in its serial parts, and a thread with a problem of its own
 * never does. So a problem counts as large only at a multiple of the size from which threads help a
 * single solve, where holding one for each thread begins to take much memory. Where half of the
 * threads would have no problem of their own, sharing pays much sooner. */
int schedule_threads(const schedule *plan, const ibpuot_options *options, int64_t n, int64_t m) {
    enum { LARGE_FACTOR = 64 };
    if (n < 1 || m < 1 || n > INT64_MAX / m)
        return 1; /* it has no pairs, or the solver refuses it */
    const float_mode saved = float_mode_enter(SUBNORMALS_KEPT);
    const double wanted = ibpuot_options_get(options, IBPUOT_OPTION_THREADS);
    const int threads = wanted >= 1 && wanted < plan->threads ? (int)wanted : plan->threads;
    const int factor =
        2 * plan->team <= plan->threads && plan->team < LARGE_FACTOR ? plan->team : LARGE_FACTOR;
    const int is_large =
        threads > 1 && n * m / factor >= settings_parallel_entries(options, n, m, threads);
    float_mode_leave(saved);
    return is_large ? threads : 1;
}

typedef struct running {
    /* All threads write `next` often, so it keeps clear of the schedule that they read. */
    _Alignas(CACHE_LINE) atomic_uint_least64_t next;
    char rest_of_line[CACHE_LINE - sizeof(atomic_uint_least64_t)];
    schedule plan;
    fenv_t mode;
    atomic_int is_stopped, has_large;
} running;

int schedule_take_claimed(batch_worker *worker) {
    if (worker->claimed == 0)
        return 0;
    worker->claimed--;
    worker->index++;
    return 1;
}

/* Leaves the worker without threads only when there is nothing more to fetch. */
static void fetch_next(running *run, int rank) {
    const schedule *plan = &run->plan;
    batch_worker *worker = &plan->solver->workers[rank];
    while (worker->threads == 0 && !atomic_load(&run->is_stopped)) {
        if (worker->claimed == 0) {
            const uint64_t first = atomic_fetch_add(&run->next, (uint64_t)plan->turn);
            if (first >= (uint64_t)plan->count)
                return;
            const int64_t left = plan->count - (int64_t)first;
            worker->claimed = left < plan->turn ? left : plan->turn;
            worker->index = (int64_t)first - 1;
        }
        schedule_take_claimed(worker);
        const ibpuot_batch_action action = plan->fetch(plan->context, rank, worker);
        if (action != IBPUOT_BATCH_CONTINUE && action != IBPUOT_BATCH_SKIP)
            atomic_store(&run->is_stopped, 1);
    }
}

static void solve_held(running *run, int rank) {
    const schedule *plan = &run->plan;
    batch_worker *worker = &plan->solver->workers[rank];
    ibpuot_solver *on = worker->threads > 1 ? plan->solver : &worker->solver;
    if (plan->solve(plan->context, rank, worker, on) == IBPUOT_BATCH_STOP)
        atomic_store(&run->is_stopped, 1);
    worker->threads = 0;
}

static void solve_small_ones(void *context, int rank, int size) {
    (void)size;
    running *run = context;
    batch_worker *worker = &run->plan.solver->workers[rank];
    fenv_t thread_mode;
    fegetenv(&thread_mode);
    fesetenv(&run->mode);
    for (;;) {
        if (!atomic_load(&run->has_large))
            fetch_next(run, rank);
        if (worker->threads != 1)
            break;
        solve_held(run, rank);
    }
    if (worker->threads > 1)
        atomic_store(&run->has_large, 1);
    fesetenv(&thread_mode);
}

void schedule_run(const schedule *plan) {
    running run = {.plan = *plan};
    batch_worker *workers = plan->solver->workers;
    fegetenv(&run.mode);
    for (fetch_next(&run, 0); workers[0].threads > 0; fetch_next(&run, 0)) {
        if (workers[0].threads == 1) {
            atomic_store(&run.has_large, 0);
            team_run(plan->team, solve_small_ones, &run);
        }
        for (int rank = 0; rank < plan->team; rank++)
            if (workers[rank].threads > 1)
                solve_held(&run, rank);
    }
    solver_level_workers(plan->solver, plan->team);
    plan->solver->memory.last[1] = NULL; /* no next solve follows a batch */
}
