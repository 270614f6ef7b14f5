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

static void release_all_but_result(job_memory *memory) {
    block_release(&memory->inputs, &memory->allocator);
    block_release(&memory->scratch, &memory->allocator);
    block_release(&memory->cache, &memory->allocator);
}

void solver_release_memory(ibpuot_solver *solver) {
    release_all_but_result(&solver->memory);
    block_release(&solver->memory.outputs, &solver->memory.allocator);
}

void solver_reserve_like(ibpuot_solver *solver, const ibpuot_solver *model) {
    job_memory *memory = &solver->memory;
    block_reserve(&memory->inputs, model->memory.inputs.capacity, &memory->allocator);
    block_reserve(&memory->outputs, model->memory.outputs.capacity, &memory->allocator);
    block_reserve(&memory->scratch, model->memory.scratch.capacity, &memory->allocator);
    block_reserve(&memory->cache, model->memory.cache.capacity, &memory->allocator);
}

void ibpuot_solver_destroy(ibpuot_solver *solver) {
    if (!solver)
        return;
    ibpuot_allocator hooks = solver->memory.allocator;
    for (int k = 0; k < solver->worker_count; k++)
        solver_release_memory(&solver->workers[k].solver);
    if (solver->workers)
        hooks.release(hooks.user, solver->workers);
    solver_release_memory(solver);
    hooks.release(hooks.user, solver);
}

static ibpuot_code run(job *work, const ibpuot_problem *problem, const ibpuot_options *options,
                       ibpuot_result *result) {
    ibpuot_code code = problem_check(problem, &work->problem, work->error);
    if (code != IBPUOT_OK)
        return code;
    work->settings = settings_for(options, problem->n, problem->m);
    work->kernels = kernels_for(work->settings.isa);
    code = problem_load(work);
    if (code == IBPUOT_OK)
        code = methods[work->settings.method](work);
    if (code != IBPUOT_OK)
        return code;
    certificate_complete(work);
    if (work->is_abandoned)
        work->status = work->stop_status;
    result_fill(result, work);
    return IBPUOT_OK;
}

ibpuot_code ibpuot_solver_solve(ibpuot_solver *solver, const ibpuot_problem *problem,
                                const ibpuot_options *options, const ibpuot_result **result,
                                ibpuot_error *error) {
    if (result)
        *result = NULL;
    if (!solver || !result)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the solver or the place for the result is NULL");
    job work = {.error = error, .memory = &solver->memory};
    work.host_mode = float_mode_enter(SUBNORMALS_KEPT);
    progress_start(&work);
    ibpuot_code code = run(&work, problem, options, &solver->result);
    float_mode_leave(work.host_mode);
    if (code == IBPUOT_OK)
        *result = &solver->result;
    return code;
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
        release_all_but_result(&solver->memory);
    else
        ibpuot_solver_destroy(solver);
    return code;
}

void ibpuot_result_destroy(const ibpuot_result *result) {
    ibpuot_solver_destroy((ibpuot_solver *)result);
}
