/* A barycentre with a free support. Each step solves the transport to every cloud, and then moves
 * each point to the mean of its targets. Neither half can raise the objective. */
#include <math.h>
#include <string.h>

#include "loops/pace.h"
#include "runtime/clock.h"
#include "runtime/error.h"
#include "runtime/given.h"
#include "runtime/memory.h"

typedef struct member {
    ibpuot_problem problem;
    double share;
    ibpuot_solver *solver; /* its own, which stays warm */
    const ibpuot_result *result;
    double *map;
    ibpuot_error error;
} member;

typedef struct averaging {
    ibpuot_barycenter asked;
    pace loop;
    block memory;
    member *members;
    int64_t solvers;
    atomic_int_least64_t next; /* member to solve */
    double *trial;             /* the points of the step under way */
} averaging;

static void lay_out(averaging *run, arena *from) {
    const int64_t coordinates = run->asked.n * run->asked.dim;
    run->members = ARENA_TAKE(from, run->asked.count, member);
    run->trial = ARENA_TAKE(from, coordinates, double);
    for (int64_t k = 0; k < run->asked.count; k++) {
        double *map = ARENA_TAKE(from, coordinates, double);
        if (run->members)
            run->members[k] = (member){.map = map};
    }
}

static ibpuot_code check_shares(const ibpuot_barycenter *asked, double *total,
                                ibpuot_error *error) {
    *total = asked->shares ? 0 : (double)asked->count;
    for (int64_t k = 0; asked->shares && k < asked->count; k++) {
        if (!(asked->shares[k] >= 0 && isfinite(*total += asked->shares[k])))
            return FAIL_AT(error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_NONE, k, -1,
                           "the share of cloud %lld is %g, but must be finite and not negative",
                           (long long)k, asked->shares[k]);
    }
    return *total > 0 ? IBPUOT_OK : FAIL(error, IBPUOT_ERROR_DATA, "all clouds have the share 0");
}

static ibpuot_code describe(const averaging *run, int64_t k, ibpuot_error *error) {
    ROOMY(problem) given = {ibpuot_problem_init(run->asked.n, 0)};
    ibpuot_problem *problem = &run->members[k].problem;
    run->asked.describe(run->asked.user, k, &given.fields);
    const ibpuot_code code = given_copy(problem, &given, GIVEN_KIND(problem, start_g), error);
    if (code != IBPUOT_OK)
        return code;
    problem->size = sizeof *problem;
    problem->n = run->asked.n;
    problem->x = (ibpuot_array){.data = run->trial};
    problem->start_f = problem->start_g = NULL;
    if (problem->dim != run->asked.dim)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "it has %lld coordinates, and the start has %lld",
                    (long long)problem->dim, (long long)run->asked.dim);
    if (problem->metric != IBPUOT_METRIC_SQEUCLIDEAN || problem->radius != 0)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "a barycentre needs the metric sqeuclidean, without a radius");
    if (problem->scale != IBPUOT_SCALE_NONE && problem->scale != IBPUOT_SCALE_VALUE)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "a barycentre's cost scale must be a number, since its points move");
    return IBPUOT_OK;
}

static ibpuot_code blame(ibpuot_error cause, int64_t k, ibpuot_error *error) {
    return FAIL_AT(error, cause.code, cause.input, cause.row, cause.column, "cloud %lld: %.220s",
                   (long long)k, cause.message);
}

static ibpuot_code prepare(averaging *run, ibpuot_error *error) {
    const ibpuot_barycenter *asked = &run->asked;
    double total;
    const ibpuot_code code = check_shares(asked, &total, error);
    if (code != IBPUOT_OK)
        return code;
    arena room = {0};
    lay_out(run, &room);
    const double spare = ibpuot_memory_limit(run->loop.asked) - (double)room.bytes;
    if (spare < (double)asked->count || !arena_place(&room, &run->memory, &run->loop.allocator))
        return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory: the barycentre needs %zu bytes",
                    room.bytes);
    lay_out(run, &room);
    for (int rank = 0; rank < run->loop.count; rank++)
        ibpuot_options_set(run->loop.pacers[rank].inner, IBPUOT_OPTION_MEMORY_LIMIT,
                           floor(spare / (double)asked->count), NULL);
    memcpy(run->trial, asked->points, (size_t)(asked->n * asked->dim) * sizeof(double));
    for (int64_t k = 0; k < asked->count; k++, run->solvers++) {
        member *cloud = &run->members[k];
        cloud->share = (asked->shares ? asked->shares[k] : 1) / total;
        if (describe(run, k, &cloud->error) != IBPUOT_OK)
            return blame(cloud->error, k, error);
        cloud->solver = ibpuot_solver_create(&run->loop.allocator);
        if (!cloud->solver)
            return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory for a cloud's solver");
    }
    return IBPUOT_OK;
}

static void solve_member(member *cloud, const pacer *own) {
    cloud->result = NULL;
    if (!pacer_must_stop(own) &&
        ibpuot_solver_solve_next(cloud->solver, &cloud->problem, NULL, own->inner, &cloud->result,
                                 &cloud->error) == IBPUOT_OK &&
        cloud->result && cloud->result->status != IBPUOT_CANCELLED)
        ibpuot_result_map(cloud->result, &cloud->problem, cloud->map, &cloud->error);
}

static void solve_members(void *context, int rank, int size) {
    (void)size;
    averaging *run = context;
    for (int64_t k; (k = run->next++) < run->asked.count;)
        solve_member(&run->members[k], &run->loop.pacers[rank]);
}

typedef struct step {
    double saving, squares, mass;
} step;

/* A point that sends nothing stays. */
static void move_point(const averaging *run, int64_t i, step *total) {
    const ibpuot_barycenter *asked = &run->asked;
    const double *from = asked->points + i * asked->dim;
    double *to = run->trial + i * asked->dim, mass = 0, pull = 0;
    for (const member *cloud = run->members; cloud < run->members + asked->count; cloud++) {
        const double sent = cloud->share * cloud->result->marginal_a[i],
                     own_pull = sent / cloud->result->cost_scale;
        mass += sent;
        pull += own_pull;
        for (int64_t d = 0; own_pull > 0 && d < asked->dim; d++)
            to[d] += own_pull / pull * (cloud->map[i * asked->dim + d] - to[d]);
    }
    for (int64_t d = 0; d < asked->dim; d++) {
        const double square = (to[d] - from[d]) * (to[d] - from[d]);
        total->saving += pull * square;
        total->squares += mass * square;
    }
    total->mass += mass;
    if (asked->marginal)
        asked->marginal[i] = mass;
}

/* Takes the trial's points as the answer, and makes the next trial. Returns whether the loop goes
 * on. */
static int take_step(averaging *run, ibpuot_barycenter *answer) {
    const ibpuot_barycenter *asked = &run->asked;
    const double last_objective = answer->objective;
    int is_proved = 1;
    answer->objective = 0;
    for (const member *cloud = run->members; cloud < run->members + asked->count; cloud++) {
        answer->objective += cloud->share * cloud->result->objective;
        is_proved &= cloud->result->status == IBPUOT_CONVERGED;
    }
    memcpy(asked->points, run->trial, (size_t)(asked->n * asked->dim) * sizeof(double));
    step next = {0};
    for (int64_t i = 0; i < asked->n; i++)
        move_point(run, i, &next);
    answer->gap = answer->objective > 0 ? next.saving / answer->objective : 0;
    answer->move = next.mass > 0 ? sqrt(next.squares / next.mass) : 0;
    pace_show(&run->loop, ++answer->iterations, answer->objective, answer->gap);
    pacer_must_stop(run->loop.pacers); /* which reports the last step too */
    const int is_at_rest = answer->gap <= run->loop.tol,
              is_stuck = answer->objective >= last_objective;
    answer->status = is_at_rest && is_proved  ? IBPUOT_STATIONARY
                     : is_at_rest || is_stuck ? IBPUOT_STALLED
                                              : IBPUOT_ITERATION_LIMIT;
    return answer->status == IBPUOT_ITERATION_LIMIT && answer->iterations < run->loop.max_iter;
}

static ibpuot_code alternate(averaging *run, ibpuot_barycenter *answer, ibpuot_error *error) {
    do {
        run->next = 0;
        pace_run(&run->loop, solve_members, run);
        int is_whole = 1;
        for (int64_t k = 0; k < run->asked.count; k++) {
            const member *cloud = &run->members[k];
            if (cloud->error.code != IBPUOT_OK)
                return blame(cloud->error, k, error);
            is_whole &= cloud->result && cloud->result->status != IBPUOT_CANCELLED;
        }
        if (!is_whole) {
            answer->status = pace_cause(&run->loop);
            break;
        }
    } while (take_step(run, answer));
    return IBPUOT_OK;
}

ibpuot_code ibpuot_solve_barycenter(ibpuot_barycenter *barycenter, const ibpuot_options *options,
                                    ibpuot_error *error) {
    if (!barycenter)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the barycentre is NULL");
    averaging run = {0};
    const ibpuot_barycenter *asked = &run.asked;
    ibpuot_code code = given_copy(&run.asked, barycenter, GIVEN_KIND(barycenter, seconds), error);
    if (code != IBPUOT_OK)
        return code;
    if (asked->count < 1 || asked->n < 1 || asked->dim < 1 ||
        (asked->count | asked->n | asked->dim) > INT32_MAX || !asked->describe || !asked->points)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "a barycentre needs at least one cloud, and points to start from");
    barycenter->iterations = 0;
    barycenter->objective = barycenter->gap = barycenter->move = NAN;
    for (int64_t i = 0; asked->marginal && i < asked->n; i++)
        asked->marginal[i] = NAN;
    code = pace_begin(&run.loop, options, "average", asked->count, error);
    if (code == IBPUOT_OK)
        code = prepare(&run, error);
    if (code == IBPUOT_OK)
        code = alternate(&run, barycenter, error);
    barycenter->seconds = seconds_now() - run.loop.started;
    for (int64_t k = 0; k < run.solvers; k++)
        ibpuot_solver_destroy(run.members[k].solver);
    block_release(&run.memory, &run.loop.allocator);
    pace_end(&run.loop);
    return code;
}
