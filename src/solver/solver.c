/* The public calls that solve one problem. */
#include "solver/solver.h"

#include "runtime/error.h"
#include "runtime/options.h"
#include "solver/certificate.h"
#include "solver/load.h"
#include "solver/methods.h"
#include "solver/problem.h"
#include "solver/progress.h"
#include "solver/result.h"
#include "solver/shortcut.h"

static ibpuot_code (*const methods[IBPUOT_METHOD_MM + 1])(job *) = {
    [IBPUOT_METHOD_AUTO] = solve_auto,       [IBPUOT_METHOD_IBPUOT] = solve_ibpuot,
    [IBPUOT_METHOD_AIBPUOT] = solve_aibpuot, [IBPUOT_METHOD_SCALING] = solve_scaling,
    [IBPUOT_METHOD_MM] = solve_mm,
};

ibpuot_solver *ibpuot_solver_create(const ibpuot_allocator *allocator) {
    ibpuot_allocator hooks = allocator_or_default(allocator);
    ibpuot_solver *solver = hooks.allocate(hooks.user, sizeof *solver);
    if (solver)
        *solver = (ibpuot_solver){.memory.allocator = hooks};
    return solver;
}

job_memory *worker_memory(batch_worker *worker, int lane) {
    return lane == 0 ? &worker->solver.memory : &worker->companions[lane - 1];
}

static void reserve_like(job_memory *memory, const job_memory *model) {
    block_reserve(&memory->inputs, model->inputs.capacity, &memory->allocator);
    block_reserve(&memory->outputs, model->outputs.capacity, &memory->allocator);
    block_reserve(&memory->scratch, model->scratch.capacity, &memory->allocator);
    block_reserve(&memory->state, model->state.capacity, &memory->allocator);
    memory->kept_g = NULL;
    block_reserve(&memory->cache, model->cache.capacity, &memory->allocator);
}

static ibpuot_code add_workers(ibpuot_solver *solver, int count, ibpuot_error *error) {
    if (count <= solver->worker_count)
        return IBPUOT_OK;
    const ibpuot_allocator *hooks = &solver->memory.allocator;
    size_t bytes = (size_t)count * sizeof(batch_worker);
    batch_worker *workers = hooks->allocate(hooks->user, bytes);
    if (!workers)
        return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory: the batch needs %zu bytes", bytes);
    for (int k = 0; k < count; k++) {
        workers[k] = k < solver->worker_count ? solver->workers[k] : (batch_worker){0};
        for (int lane = 0; lane < MOST_LANES; lane++)
            worker_memory(&workers[k], lane)->allocator = *hooks;
    }
    if (solver->workers)
        hooks->release(hooks->user, solver->workers);
    solver->workers = workers;
    solver->worker_count = count;
    return IBPUOT_OK;
}

ibpuot_code solver_hire_workers(ibpuot_solver *solver, int count, const ibpuot_options *options,
                                ibpuot_error *error) {
    /* A limit that was set is for each solve. The default one stands for the whole machine. */
    const int is_shared = isnan(ibpuot_options_get(options, IBPUOT_OPTION_MEMORY_LIMIT));
    ibpuot_code code = add_workers(solver, count, error);
    for (int k = 0; code == IBPUOT_OK && k < count; k++)
        solver->workers[k].solver.memory.neighbours = is_shared ? count - 1 : 0;
    return code;
}

void solver_level_workers(ibpuot_solver *solver, int count) {
    batch_worker *workers = solver->workers;
    for (int lane = 0; lane < MOST_LANES; lane++) {
        for (int k = 1; k < count; k++)
            reserve_like(worker_memory(workers, lane), worker_memory(&workers[k], lane));
        for (int k = 1; k < count; k++)
            reserve_like(worker_memory(&workers[k], lane), worker_memory(workers, lane));
    }
}

void ibpuot_solver_destroy(ibpuot_solver *solver) {
    if (!solver)
        return;
    ibpuot_allocator hooks = solver->memory.allocator;
    for (int k = 0; k < solver->worker_count; k++)
        for (int lane = 0; lane < MOST_LANES; lane++)
            job_memory_release(worker_memory(&solver->workers[k], lane), 1);
    if (solver->workers)
        hooks.release(hooks.user, solver->workers);
    job_memory_release(&solver->memory, 1);
    hooks.release(hooks.user, solver);
}

/* The only plan is the empty one, whatever the method. */
static ibpuot_code solve_without_pairs(job *work) {
    arena scratch = {0};
    ibpuot_code code = job_begin(work, &scratch, 0);
    if (code != IBPUOT_OK)
        return code;
    for (int64_t i = 0; work->plan_start && i <= work->costs.n; i++)
        work->plan_start[i] = 0;
    progress_set_bounds(work, certificate_of_no_pairs(work));
    progress_should_stop(work); /* only to report these bounds */
    work->status =
        bounds_converged(work->bounds, work->settings.tol) ? IBPUOT_CONVERGED : IBPUOT_STALLED;
    return IBPUOT_OK;
}

/* A solve that was stopped leaves the potentials that it was working on, or else those that it was
 * given. So one late frame of a tracker does not cost the next its warm start. */
static void leave_for_next(job *work) {
    const int passes_start_on = work->is_stopped && !work->has_unfinished && work->sources.start;
    const int is_unfinished = work->has_unfinished || passes_start_on;
    job_memory *memory = work->memory;
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        for (int64_t k = 0; is_unfinished && k < points->count; k++)
            points->unfinished[k] =
                (passes_start_on ? points->start : points->unfinished)[k] / work->cost_scale;
        memory->last[s] = is_unfinished ? points->unfinished : points->potential;
    }
    if (!problem_has_pairs(&work->problem) ||
        (!is_unfinished && work->bounds.lower_bound == -INFINITY))
        memory->last[1] = NULL;
    memory->kept_g = work->keeps_state ? memory->last[1] : NULL;
}

static ibpuot_code solve_loaded(job *work) {
    int is_solved = !problem_has_pairs(&work->problem);
    if (!is_solved && work->problem.reg > 0)
        return solve_blurred(work);
    ibpuot_code code = is_solved ? solve_without_pairs(work) : shortcuts_solve(work, &is_solved);
    if (code == IBPUOT_OK && !is_solved)
        code = methods[work->settings.method](work);
    if (code == IBPUOT_OK)
        certificate_complete(work);
    return code;
}

ibpuot_code solver_run(job *work, ibpuot_result *result) {
    work->kernels = kernels_for(work->settings.isa);
    work->starts_from_last = work->problem.start_g && work->problem.start_g == work->memory->kept_g;
    work->memory->kept_g = NULL;
    progress_expect(work, work->settings.method == IBPUOT_METHOD_AUTO ? PLAN_EMPTY : PLAN_DENSE);
    ibpuot_code code = problem_load(work);
    if (code == IBPUOT_OK)
        code = solve_loaded(work);
    if (code != IBPUOT_OK)
        return code;
    if (work->is_abandoned)
        work->status = work->stop_status;
    result_fill(result, work);
    leave_for_next(work);
    return IBPUOT_OK;
}

/* Makes the last solve's potentials the job's warm start. */
static ibpuot_code follow(job *work, const ibpuot_result *last, const ibpuot_change *change) {
    ibpuot_change checked;
    const ibpuot_code code =
        given_copy(&checked, change, GIVEN_KIND(change, has_same_cost), work->error);
    if (code != IBPUOT_OK || work->problem.start_g || work->settings.method != IBPUOT_METHOD_AUTO ||
        !work->memory->last[1])
        return code;
    work->change = checked;
    work->problem.start_f = work->memory->last[0];
    work->problem.start_g = work->memory->last[1];
    work->start_count[0] = last->n;
    work->start_count[1] = last->m;
    return IBPUOT_OK;
}

/* Without a change, the solve does not follow the last. */
static ibpuot_code solve_on(ibpuot_solver *solver, const ibpuot_problem *problem,
                            const ibpuot_change *change, const ibpuot_options *options,
                            const ibpuot_result **result, ibpuot_error *error) {
    if (result)
        *result = NULL;
    if (!solver || !result)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the solver or the place for the result is NULL");
    job work = {.error = error, .memory = &solver->memory};
    work.host_mode = float_mode_enter(SUBNORMALS_KEPT);
    progress_start(&work);
    ibpuot_code code = problem_check(problem, &work.problem, error);
    if (code == IBPUOT_OK)
        work.settings = settings_for(options, problem->n, problem->m);
    if (code == IBPUOT_OK && change)
        code = follow(&work, &solver->result, change);
    if (code == IBPUOT_OK)
        code = solver_run(&work, &solver->result);
    if (code == IBPUOT_OK)
        solver->result.seconds = seconds_now() - work.started;
    float_mode_leave(work.host_mode);
    if (code == IBPUOT_OK)
        *result = &solver->result;
    else
        solver->memory.last[1] = NULL;
    return code;
}

ibpuot_code ibpuot_solver_solve(ibpuot_solver *solver, const ibpuot_problem *problem,
                                const ibpuot_options *options, const ibpuot_result **result,
                                ibpuot_error *error) {
    return solve_on(solver, problem, NULL, options, result, error);
}

ibpuot_code ibpuot_solver_solve_next(ibpuot_solver *solver, const ibpuot_problem *problem,
                                     const ibpuot_change *change, const ibpuot_options *options,
                                     const ibpuot_result **result, ibpuot_error *error) {
    static const ibpuot_change none = {.size = sizeof none};
    return solve_on(solver, problem, change ? change : &none, options, result, error);
}

ibpuot_code ibpuot_solve(const ibpuot_problem *problem, const ibpuot_options *options,
                         const ibpuot_result **result, ibpuot_error *error) {
    if (result)
        *result = NULL;
    ibpuot_solver *solver = ibpuot_solver_create(options ? &options->allocator : NULL);
    if (!solver)
        return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory: a solver needs %zu bytes",
                    sizeof *solver);
    ibpuot_code code = ibpuot_solver_solve(solver, problem, options, result, error);
    if (code == IBPUOT_OK)
        job_memory_release(&solver->memory, 0);
    else
        ibpuot_solver_destroy(solver);
    return code;
}

void ibpuot_result_destroy(const ibpuot_result *result) {
    ibpuot_solver_destroy((ibpuot_solver *)result);
}
