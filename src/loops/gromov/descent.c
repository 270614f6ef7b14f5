/* Each step solves the transport problem that agrees with the objective to first order, and moves
 * towards its answer. For a marginal r of mass w,
 *
 *     KL(r r' | a a') = 2 w KL(r | a) + (w - |a|)^2
 *
 * so that problem has the penalty 2 w lambda KL(r | a), and the rest shifts its cost. */
#include "loops/gromov/descent.h"

#include <math.h>

#include "runtime/error.h"

static const double rounding_share = 1e-13; /* of the terms that cancel */
static const double marginal_tol = 1e-9;    /* for a start to count as feasible */
static const double least_mass_share = 1e-100;

static const ibpuot_allocator *allocator_of(const descent *run) {
    return &run->own->loop->allocator;
}

static ibpuot_code no_room(ibpuot_error *error) {
    return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory for a plan");
}

static int count_penalties(const spaces *problem) {
    return !isinf(problem->side[0].lambda) + !isinf(problem->side[1].lambda);
}

/* A plan as the loop sees it, once the tangent touches there. */
typedef struct standing {
    double objective;
    double in_transport; /* its objective in the tangent's problem */
    double rounding;
} standing;

static double divergence(const space *own, const double *marginal) {
    double total = 0;
    for (int64_t k = 0; k < own->count; k++) {
        const double weight = space_weight(own, k), mass = marginal[k];
        total += (mass > 0 ? mass * log(mass / weight) : 0) - mass + weight;
    }
    return total;
}

/* Returns 0 if the loop had to stop first. */
static int touch(descent *run, const coupling *plan, standing *found) {
    double *lambda[] = {&run->at.transport.lambda1, &run->at.transport.lambda2};
    double penalties = 0, rest = 0, shift = 0, size = 0;
    for (int s = 0; s < 2; s++) {
        const space *own = &run->problem.side[s];
        *lambda[s] = 2 * plan->mass * own->lambda;
        if (isinf(own->lambda))
            continue;
        const double apart = divergence(own, plan->marginal[s]), excess = plan->mass - own->total;
        penalties += *lambda[s] * apart;
        rest += own->lambda * excess * excess;
        shift += isfinite(apart) ? 2 * own->lambda * (apart + excess) : 0;
        size += *lambda[s] * own->total;
    }
    if (!run->kind->touch(&run->at, plan, shift))
        return 0;
    *found =
        (standing){run->at.value + penalties + rest, run->kind->price(&run->at, plan) + penalties,
                   rounding_share * (run->at.size + size)};
    return 1;
}

static int keeps_marginals(const spaces *problem, const coupling *plan) {
    const double mass = problem->given.mass;
    double off = mass > 0 ? fabs(plan->mass - mass) : 0;
    for (int s = 0; s < 2; s++)
        for (int64_t k = 0; isinf(problem->side[s].lambda) && k < plan->points[s]; k++) {
            const double excess = plan->marginal[s][k] - space_weight(&problem->side[s], k);
            off += mass > 0 ? fmax(excess, 0) : fabs(excess);
        }
    return off <= marginal_tol * plan->mass;
}

static int load_start(descent *run, coupling *plan) {
    const ibpuot_gromov *given = &run->problem.given;
    const space *side = run->problem.side;
    const int64_t points[] = {given->n, given->m};
    if (given->start.start)
        return coupling_read(plan, points, &given->start, 1, allocator_of(run));
    if (!coupling_clear(plan, points, 0, allocator_of(run)))
        return 0;
    plan->mass = given->mass > 0         ? given->mass
                 : isinf(side[0].lambda) ? side[0].total
                 : isinf(side[1].lambda) ? side[1].total
                                         : sqrt(side[0].total * side[1].total);
    for (int s = 0; s < 2; s++)
        for (int64_t k = 0; k < points[s]; k++)
            plan->marginal[s][k] = space_weight(&side[s], k) * plan->mass / side[s].total;
    return 1;
}

/* With about as many coordinates as points, matrices are the smaller and the quicker. */
static int suits_clouds(const spaces *problem) {
    const ibpuot_gromov *given = &problem->given;
    return given->x_dim > 0 && given->y_dim > 0 && !given->cost.data && given->mass == 0 &&
           count_penalties(problem) == 0 && 4 * (given->x_dim + given->y_dim) < given->n + given->m;
}

static ibpuot_code lay_out(descent *run, ibpuot_error *error) {
    const ibpuot_gromov *given = &run->problem.given;
    run->kind = suits_clouds(&run->problem) ? &tangent_of_clouds : &tangent_of_matrices;
    run->at = (tangent){.problem = &run->problem,
                        .own = run->own,
                        .transport = ibpuot_problem_init(given->n, given->m)};
    run->at.transport.a = given->a;
    run->at.transport.b = given->b;
    run->at.transport.mass = given->mass;
    arena room = {0};
    run->kind->lay_out(&run->at, &room);
    const double needed = (double)room.bytes;
    if (needed + 1 > run->memory_limit)
        return FAIL(error, IBPUOT_ERROR_MEMORY,
                    "this problem needs over %.0f bytes of memory, and the memory limit is %.0f%s",
                    needed, run->memory_limit,
                    run->kind == &tangent_of_clouds
                        ? ""
                        : "; only points with fixed marginals and no cost do without matrices");
    run->solver = run->solver ? run->solver : ibpuot_solver_create(allocator_of(run));
    if (!run->solver || !arena_place(&room, &run->memory, allocator_of(run)))
        return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory: this problem needs %.0f bytes",
                    needed);
    ibpuot_options_set(run->own->inner, IBPUOT_OPTION_MEMORY_LIMIT,
                       floor(run->memory_limit - needed), NULL);
    run->kind->lay_out(&run->at, &room);
    return IBPUOT_OK;
}

static void swap(coupling *one, coupling *other) {
    const coupling kept = *one;
    *one = *other;
    *other = kept;
}

/* Leaves the step's end in `vertex`, and the first plan to try in `trial`. Where both marginals are
 * free, the end overshoots the best mass by as much as the last plan fell short of it. */
static ibpuot_code aim(descent *run, const ibpuot_result *result, double last_mass,
                       ibpuot_error *error) {
    const int64_t points[] = {result->n, result->m};
    const ibpuot_sparse rows = {
        result->plan_start, result->plan_column, {.data = result->plan_mass}};
    if (!(result->mass > least_mass_share * last_mass))
        return FAIL(error, IBPUOT_ERROR_DATA,
                    "no mass moves, since the distances are too large beside lambda");
    const double factor = count_penalties(&run->problem) == 2 ? sqrt(last_mass / result->mass) : 1;
    return coupling_read(&run->vertex, points, &rows, 1, allocator_of(run)) &&
                   coupling_read(&run->trial, points, &rows, factor, allocator_of(run))
               ? IBPUOT_OK
               : no_room(error);
}

typedef enum outcome { OUTCOME_MOVED, OUTCOME_STOPPED, OUTCOME_STUCK, OUTCOME_NO_ROOM } outcome;

/* Backs off to the lowest point of a parabola, which without penalties is the objective itself.
 * With them, a whole step is worth more than the best one, since it keeps the plan sparse. */
static outcome search_line(descent *run, standing *now, double gain) {
    enum { MOST_TRIES = 30 };
    const int is_quadratic = count_penalties(&run->problem) == 0;
    const double enough = is_quadratic ? 0.5 : 0.1;
    double step = 1;
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        standing there;
        if (!touch(run, &run->trial, &there))
            return OUTCOME_STOPPED;
        const double fall = now->objective - there.objective;
        if (run->plan.count == 0 || fall >= enough * gain * step || (is_quadratic && tries > 0)) {
            swap(&run->plan, &run->trial);
            *now = there;
            return OUTCOME_MOVED;
        }
        const double lowest = gain * step * step / (2 * (gain * step - fall));
        step = is_quadratic ? lowest : fmax(lowest, step / 10);
        if (!coupling_mix(&run->trial, &run->plan, &run->vertex, step, allocator_of(run)))
            return OUTCOME_NO_ROOM;
    }
    return OUTCOME_STUCK;
}

/* Sets the gap, and the status if this is the last step. Returns whether it is. */
static int judge(descent *run, standing now, const ibpuot_result *result) {
    pace *loop = run->own->loop;
    const int has_plan = run->plan.count > 0;
    const double most_gain = now.in_transport - result->lower_bound;
    if (has_plan) {
        run->gap = most_gain <= now.rounding ? 0 : most_gain / fabs(now.objective);
        if (run->shows_progress)
            pace_show(loop, run->iterations, run->objective, run->gap);
    }
    const int must_stop = pacer_must_stop(run->own) || result->status == IBPUOT_CANCELLED;
    if (has_plan && run->gap <= loop->tol)
        run->status = IBPUOT_STATIONARY;
    else if (must_stop)
        run->status = pace_cause(loop);
    else if (isinf(result->objective) ||
             (has_plan && now.in_transport - result->objective <= now.rounding))
        run->status = IBPUOT_STALLED;
    else if (has_plan && run->iterations >= loop->max_iter)
        run->status = IBPUOT_ITERATION_LIMIT;
    else
        return 0;
    return 1;
}

static ibpuot_code descend(descent *run, standing now, double mass, ibpuot_error *error) {
    for (;; mass = run->plan.mass) {
        const ibpuot_problem *transport = &run->at.transport;
        const ibpuot_options *options = run->own->inner;
        const ibpuot_result *result;
        ibpuot_code code =
            run->iterations++ == 0
                ? ibpuot_solver_solve(run->solver, transport, options, &result, error)
                : ibpuot_solver_solve_next(run->solver, transport, NULL, options, &result, error);
        if (code != IBPUOT_OK || judge(run, now, result))
            return code;
        code = aim(run, result, mass, error);
        if (code != IBPUOT_OK)
            return code;
        const outcome found = search_line(run, &now, now.in_transport - result->objective);
        if (found != OUTCOME_MOVED) {
            run->status = found == OUTCOME_STUCK ? IBPUOT_STALLED : pace_cause(run->own->loop);
            return found == OUTCOME_NO_ROOM ? no_room(error) : IBPUOT_OK;
        }
        run->objective = now.objective;
    }
}

ibpuot_code descent_run(descent *run, const ibpuot_gromov *problem, ibpuot_error *error) {
    run->objective = run->gap = INFINITY;
    run->iterations = 0;
    ibpuot_code code = spaces_check(&run->problem, problem, error);
    if (code == IBPUOT_OK)
        code = lay_out(run, error);
    if (code != IBPUOT_OK)
        return code;
    coupling *start = &run->trial;
    if (!load_start(run, start) || !coupling_clear(&run->plan, start->points, 0, allocator_of(run)))
        return no_room(error);
    standing now;
    if (!touch(run, start, &now)) {
        run->status = pace_cause(run->own->loop);
        return IBPUOT_OK;
    }
    /* Any other start only gives the first gradient. So the dense a b' is never part of a plan. */
    const double mass = start->mass;
    if (start->count > 0 && isfinite(now.objective) && keeps_marginals(&run->problem, start)) {
        swap(&run->plan, start);
        run->objective = now.objective;
    }
    return descend(run, now, mass, error);
}

void descent_release(descent *run) {
    block *blocks[] = {&run->memory, &run->plan.memory, &run->vertex.memory, &run->trial.memory};
    for (size_t k = 0; k < sizeof blocks / sizeof(block *); k++)
        block_release(blocks[k], allocator_of(run));
    ibpuot_solver_destroy(run->solver);
}
