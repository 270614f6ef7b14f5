/* A stack of problems of one shape. It is checked, and its settings are resolved, only once. */
#include <stdatomic.h>
#include <string.h>

#include "runtime/error.h"
#include "runtime/options.h"
#include "solver/progress.h"
#include "solver/schedule.h"
#include "solver/small/lane.h"

/* A thread takes problems with about this many points at a time, so that it seldom writes to a
 * cache line beside another thread. */
enum { POINTS_PER_TURN = 1024 };

typedef struct stack_run {
    ibpuot_stack stack;
    job model; /* of the first problem */
    schedule plan;
    int threads; /* for each problem */
    atomic_int is_cancelled;
} stack_run;

static void advance(ibpuot_array *array, int64_t elements) {
    if (array->data)
        array->data = (const char *)array->data + elements * (int64_t)type_bytes(array->type);
}

/* gcc drops the call of a function that only prefetches. */
#define INLINE static inline __attribute__((always_inline))

INLINE void prefetch_row(const void *rows, int64_t index, int64_t bytes) {
    enum { MOST_BYTES = 4096 };
    for (int64_t k = 0; rows && bytes <= MOST_BYTES && k < bytes; k += CACHE_LINE)
        __builtin_prefetch((const char *)rows + index * bytes + k);
}

/* A tiny problem takes little longer than its numbers do to come from memory. */
INLINE void prefetch_problem(const stack_run *run, int64_t index) {
    const ibpuot_stack *stack = &run->stack;
    const ibpuot_problem *first = &run->model.problem;
    prefetch_row(first->a.data, index, stack->a_step * (int64_t)type_bytes(first->a.type));
    prefetch_row(first->b.data, index, stack->b_step * (int64_t)type_bytes(first->b.type));
    prefetch_row(first->cost.data, index, stack->cost_step * (int64_t)type_bytes(first->cost.type));
}

static void write_row(double *to, int64_t index, int64_t length, const double *from) {
    for (int64_t k = 0; to && !from && k < length; k++)
        to[index * length + k] = NAN;
    if (to && from)
        memcpy(to + index * length, from, (size_t)length * sizeof *to);
}

static void write_plan(const ibpuot_stack *stack, int64_t index, const ibpuot_result *result) {
    const int64_t n = result->n, room = n + result->m, nnz = result->is_blurred ? 0 : result->nnz;
    int32_t *start = stack->plan_start + index * (n + 1);
    for (int64_t i = 0; i <= n; i++)
        start[i] = nnz > 0 ? (int32_t)result->plan_start[i] : 0;
    for (int64_t k = 0; k < room; k++) {
        stack->plan_column[index * room + k] = k < nnz ? (int32_t)result->plan_column[k] : 0;
        stack->plan_mass[index * room + k] = k < nnz ? result->plan_mass[k] : 0;
    }
}

static void write_answer(const ibpuot_stack *stack, int64_t index, ibpuot_code code,
                         const ibpuot_result *result) {
    if (stack->code)
        stack->code[index] = (int32_t)code;
    if (stack->status)
        stack->status[index] = (int32_t)result->status;
    write_row(stack->objective, index, 1, &result->objective);
    write_row(stack->transport_cost, index, 1, &result->transport_cost);
    write_row(stack->lower_bound, index, 1, &result->lower_bound);
    write_row(stack->gap, index, 1, &result->gap);
    write_row(stack->mass, index, 1, &result->mass);
    write_row(stack->cost_scale, index, 1, &result->cost_scale);
    write_row(stack->f, index, result->n, result->f);
    write_row(stack->marginal_a, index, result->n, result->marginal_a);
    write_row(stack->gradient_a, index, result->n, result->gradient_a);
    write_row(stack->g, index, result->m, result->g);
    write_row(stack->marginal_b, index, result->m, result->marginal_b);
    write_row(stack->gradient_b, index, result->m, result->gradient_b);
    if (stack->plan_start)
        write_plan(stack, index, result);
}

static void write_no_answer(const stack_run *run, int64_t index, ibpuot_code code) {
    const ibpuot_result nothing = {.status = IBPUOT_CANCELLED,
                                   .n = run->model.problem.n,
                                   .m = run->model.problem.m,
                                   .objective = NAN,
                                   .transport_cost = NAN,
                                   .lower_bound = NAN,
                                   .gap = NAN,
                                   .mass = NAN,
                                   .cost_scale = NAN};
    write_answer(&run->stack, index, code, &nothing);
}

static ibpuot_batch_action fetch(void *context, int rank, batch_worker *worker) {
    (void)rank;
    const stack_run *run = context;
    if (atomic_load(&run->is_cancelled)) {
        write_no_answer(run, worker->index, IBPUOT_OK);
        return IBPUOT_BATCH_SKIP;
    }
    worker->threads = run->threads;
    return IBPUOT_BATCH_CONTINUE;
}

/* The problems that one worker has begun. */
typedef struct stack_company {
    company lanes; /* first, so that `recruit` finds the rest */
    stack_run *run;
    batch_worker *worker;
} stack_company;

static void solve_one(stack_company *all, job_memory *memory) {
    stack_run *run = all->run;
    batch_worker *worker = all->worker;
    const ibpuot_stack *stack = &run->stack;
    const int64_t index = worker->index;
    ibpuot_result result;
    ibpuot_error error;
    job work = run->model;
    work.error = &error;
    work.memory = memory;
    /* The time that a neighbour takes must not stop it. */
    work.company =
        isinf(work.settings.time_limit) && isinf(work.settings.deadline) ? &all->lanes : NULL;
    advance(&work.problem.a, index * stack->a_step);
    advance(&work.problem.b, index * stack->b_step);
    advance(&work.problem.cost, index * stack->cost_step);
    advance(&work.problem.x, index * stack->x_step);
    advance(&work.problem.y, index * stack->y_step);
    if (index + 1 < stack->count)
        prefetch_problem(run, index + 1);
    progress_start(&work);
    ibpuot_code code = solver_run(&work, &result);
    if (work.is_stopped && work.stop_status == IBPUOT_CANCELLED)
        atomic_store(&run->is_cancelled, 1);
    if (code == IBPUOT_OK)
        write_answer(stack, index, code, &result);
    else
        write_no_answer(run, index, code);
    if (code != IBPUOT_OK && index < worker->first_failed) {
        worker->first_failed = index;
        worker->first_error = error;
    }
}

static void recruit(company *lanes) {
    stack_company *all = (stack_company *)lanes;
    while (lanes->count > 0 && !atomic_load(&all->run->is_cancelled) &&
           schedule_take_claimed(all->worker))
        solve_one(all, worker_memory(all->worker, lanes->count));
}

static ibpuot_batch_action solve(void *context, int rank, batch_worker *worker, ibpuot_solver *on) {
    (void)rank;
    solve_one(&(stack_company){{.recruit = recruit}, context, worker}, &on->memory);
    return IBPUOT_BATCH_CONTINUE;
}

static ibpuot_code check_stack(const ibpuot_stack *given, ibpuot_stack *checked,
                               ibpuot_error *error) {
    const ibpuot_code code = given_copy(checked, given, GIVEN_KIND(stack, plan_mass), error);
    if (code != IBPUOT_OK)
        return code;
    if (checked->count < 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the stack's count is negative");
    const int has_room = !checked->first || checked->first->n != 0 || checked->first->m != 0;
    if (has_room && (!checked->plan_start != !checked->plan_column ||
                     !checked->plan_start != !checked->plan_mass))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "a stack's plans need all of plan_start, plan_column and plan_mass");
    return IBPUOT_OK;
}

static ibpuot_code first_failure(const stack_run *run, ibpuot_error *error) {
    const batch_worker *workers = run->plan.solver->workers, *first = workers;
    for (int rank = 1; rank < run->plan.team; rank++)
        first = workers[rank].first_failed < first->first_failed ? &workers[rank] : first;
    if (first->first_failed == run->stack.count)
        return IBPUOT_OK;
    const ibpuot_error *cause = &first->first_error;
    return FAIL_AT(error, cause->code, cause->input, cause->row, cause->column, "problem %lld: %s",
                   (long long)first->first_failed, cause->message);
}

static ibpuot_code solve_all(ibpuot_solver *solver, stack_run *run, const ibpuot_options *options,
                             ibpuot_error *error) {
    enum { TURNS_PER_THREAD = 16 };
    const int64_t n = run->model.problem.n, m = run->model.problem.m;
    schedule *plan = &run->plan;
    const ibpuot_code code = schedule_open(plan, solver, run->stack.count, options, error);
    if (code != IBPUOT_OK)
        return code;
    ibpuot_options own = options ? *options : options_blank(NULL);
    own.values[IBPUOT_OPTION_THREADS] = run->threads = schedule_threads(plan, options, n, m);
    run->model.settings = settings_for(&own, n, m);
    run->model.skips_gradients = !run->stack.gradient_a && !run->stack.gradient_b;
    if (run->stack.plan_start && run->model.settings.method != IBPUOT_METHOD_AUTO)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "only the default method has plans that fit a stack; use a batch");
    const int64_t by_points = POINTS_PER_TURN / (n + m > 0 ? n + m : 1);
    const int64_t by_share = plan->count / plan->team / TURNS_PER_THREAD;
    /* A turn fills whole vectors of lanes, unless that would leave a thread without problems. */
    const int64_t together =
        n + m <= LANE_MOST_NODES && n * m <= LANE_MOST_PAIRS && run->threads == 1 ? MOST_LANES : 1;
    const int64_t turn = together * (1 + (by_points < by_share ? by_points : by_share) / together);
    const int64_t even_share = (plan->count + plan->team - 1) / plan->team;
    plan->turn = turn < even_share ? turn : even_share;
    plan->fetch = fetch;
    plan->solve = solve;
    plan->context = run;
    for (int rank = 0; rank < plan->team; rank++)
        solver->workers[rank].first_failed = plan->count;
    schedule_run(plan);
    return first_failure(run, error);
}

ibpuot_code ibpuot_solver_solve_stack(ibpuot_solver *solver, const ibpuot_stack *stack,
                                      const ibpuot_options *options, ibpuot_error *error) {
    if (!solver || !stack)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the solver or the stack is NULL");
    stack_run run = {0};
    ibpuot_code code = check_stack(stack, &run.stack, error);
    if (code != IBPUOT_OK || run.stack.count == 0)
        return code;
    run.model.host_mode = float_mode_enter(SUBNORMALS_KEPT);
    code = problem_check(run.stack.first, &run.model.problem, error);
    if (code == IBPUOT_OK)
        code = solve_all(solver, &run, options, error);
    float_mode_leave(run.model.host_mode);
    return code;
}
