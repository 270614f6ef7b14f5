/* A batch, whose problems come and whose results go through the caller's callbacks. */
#include "runtime/error.h"
#include "runtime/options.h"
#include "solver/schedule.h"

typedef struct batch_run {
    ibpuot_batch batch;
    const ibpuot_options *options;
    schedule plan;
} batch_run;

static ibpuot_batch_action fetch(void *context, int rank, batch_worker *worker) {
    const batch_run *run = context;
    worker->problem = ibpuot_problem_init(0, 0);
    worker->options = run->options;
    const ibpuot_batch_action action =
        run->batch.fetch(run->batch.user, rank, worker->index, &worker->problem, &worker->options);
    if (action == IBPUOT_BATCH_CONTINUE)
        worker->threads =
            schedule_threads(&run->plan, worker->options, worker->problem.n, worker->problem.m);
    return action;
}

static ibpuot_batch_action solve(void *context, int rank, batch_worker *worker, ibpuot_solver *on) {
    const batch_run *run = context;
    ibpuot_options options = worker->options ? *worker->options : options_blank(NULL);
    options.values[IBPUOT_OPTION_THREADS] = worker->threads;
    const ibpuot_result *result;
    ibpuot_error error;
    ibpuot_solver_solve(on, &worker->problem, &options, &result, &error);
    return run->batch.deliver(run->batch.user, rank, worker->index, result, result ? NULL : &error);
}

static ibpuot_code check_batch(const ibpuot_batch *given, ibpuot_batch *checked,
                               ibpuot_error *error) {
    const ibpuot_code code = given_copy(checked, given, GIVEN_KIND(batch, user), error);
    if (code != IBPUOT_OK)
        return code;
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
    batch_run run = {.options = options};
    ibpuot_code code = check_batch(batch, &run.batch, error);
    if (code != IBPUOT_OK || run.batch.count == 0)
        return code;
    code = schedule_open(&run.plan, solver, run.batch.count, options, error);
    if (code != IBPUOT_OK)
        return code;
    run.plan.fetch = fetch;
    run.plan.solve = solve;
    run.plan.context = &run;
    schedule_run(&run.plan);
    return IBPUOT_OK;
}
