/* The default method. From a coarse copy of the problem to the given one, each level selects a
 * working set with the potentials of the level before, runs IBPUOT on it, and finishes on a forest.
 * The last level goes on until all pairs are checked. docs/method.md explains each step. */

#include "runtime/error.h"
#include "solver/auto/coarse.h"
#include "solver/auto/finish.h"
#include "solver/auto/plan.h"
#include "solver/auto/ranking.h"
#include "solver/certificate.h"
#include "solver/cost_statistics.h"
#include "solver/methods.h"

enum { MAX_LEVELS = 16 };

typedef struct exact_solver {
    job *work;
    level levels[MAX_LEVELS]; /* the given problem first */
    order_scratch ordering;
    twins rings;
    working_set set;
    relaxation relaxing;
    forest trees;
    plan_scratch plan;
    float *merit;

    int is_checked; /* the cost holds no NaN or -inf */
} exact_solver;

static void lay_out(exact_solver *solver, arena *from) {
    const job *work = solver->work;
    int64_t nodes = work->costs.n + work->costs.m;
    level *at = solver->levels;
    level_lay_out(at, nodes, from);
    for (at->costs = work->costs; coarse_exists(at->costs.n, at->costs.m); at++)
        coarse_lay_out(at + 1, &at->costs, from);
    twins_lay_out(&solver->rings, nodes, from);
    plan_lay_out(&solver->plan, work, from);
    working_set_lay_out(&solver->set, work, from);
    solver->merit = ARENA_TAKE(from, working_set_selected(&solver->set), float);
    /* These three take turns, so they share their memory. Fresh pages are slow to get. */
    arena shared[] = {*from, *from, *from};
    order_lay_out(&solver->ordering, nodes, &shared[0]);
    relax_lay_out(&solver->relaxing, work, working_set_selected(&solver->set), &shared[1]);
    forest_lay_out(&solver->trees, work, &solver->set, &shared[2]);
    for (int k = 0; k < 3; k++)
        *from = shared[k].bytes > from->bytes ? shared[k] : *from;
}

static ibpuot_code check_cost(exact_solver *solver) {
    ibpuot_code code = solver->is_checked ? IBPUOT_OK : cost_check(solver->work);
    solver->is_checked = 1;
    return code;
}

static int has_coarser(const level *at) {
    return coarse_exists(at->sources, at->nodes - at->sources);
}

static ibpuot_code load_finest(exact_solver *solver) {
    const job *work = solver->work;
    level *at = solver->levels;
    level_list_points(at, work);
    /* The scans do not read the rows of sources without weight. */
    ibpuot_code code =
        at->sources < work->costs.n || !level_has_pairs(at) ? check_cost(solver) : IBPUOT_OK;
    int is_ordered = level_has_pairs(at) && has_coarser(at);
    if (is_ordered)
        order_nodes(at, &solver->ordering);
    level_load_points(at, work);
    if (is_ordered)
        twins_merge(&solver->rings, at, &solver->ordering, work);
    work->kernels->vector->log(at->weight, at->nodes, at->log_weight);
    return code;
}

static ibpuot_code refuse_stranded(const level *at, ibpuot_error *error) {
    for (int32_t node = 0; node < at->nodes; node++) {
        int s = node >= at->sources;
        if (at->weight[node] == 0 && at->rate[s] == 0)
            return FAIL_AT(error, IBPUOT_ERROR_INFEASIBLE, IBPUOT_INPUT_COST,
                           s == 0 ? at->index[node] : -1, s == 1 ? at->index[node] : -1,
                           "infeasible: the marginal of %s %d is fixed, but all its pairs with "
                           "points of weight above 0 are forbidden",
                           s == 0 ? "source" : "target", (int)at->index[node]);
    }
    return IBPUOT_OK;
}

/* Selects a working set, after dropping any nodes that have no allowed pair. */
static ibpuot_code select_edges(exact_solver *solver, level *at) {
    int is_finest = at == solver->levels;
    while (level_has_pairs(at)) {
        int is_whole = working_set_select(&solver->set, at);
        ibpuot_code code = is_finest && solver->set.scan.suspect ? check_cost(solver) : IBPUOT_OK;
        if (code == IBPUOT_OK && is_finest && !is_whole)
            code = refuse_stranded(at, solver->work->error);
        if (code != IBPUOT_OK || is_whole)
            return code;
        level_compact(at);
    }
    return IBPUOT_OK;
}

/* Where a level's first potentials come from. */
typedef enum guess { GUESS_NONE, GUESS_COARSE, GUESS_WARM } guess;

static finisher start_finish(exact_solver *solver, level *at, guess origin) {
    finisher state = {.work = solver->work,
                      .at = at,
                      .trees = &solver->trees,
                      .set = &solver->set,
                      .is_finest = at == solver->levels};
    ranking edges = {solver->work,   at, &solver->set, &solver->relaxing, solver->merit,
                     state.is_finest};
    if (origin == GUESS_COARSE)
        rank_by_ibpuot(&edges);
    else if (origin == GUESS_WARM)
        rank_by_old_optimum(&edges);
    else
        rank_by_slack(&edges);
    /* About the error that is left in the potentials */
    const double reaches[] = {
        [GUESS_NONE] = 0.5, [GUESS_COARSE] = level_is_small(at) ? 0.1 : 0.03, [GUESS_WARM] = 0.01};
    finish_start(&state, solver->merit, reaches[origin] * at->unit / level_care(at));
    return state;
}

/* Returns whether the level's potentials are fit to guess from. */
static int solve_coarse(exact_solver *solver, level *at, guess origin) {
    enum { MOST_PASSES = 12 };
    select_edges(solver, at);
    if (!level_has_pairs(at))
        return 0;
    finisher state = start_finish(solver, at, origin);
    finish_outcome outcome = FINISH_GOING;
    while (outcome == FINISH_GOING && state.passes < MOST_PASSES && !solver->work->is_stopped) {
        finish_optimise(&state, INT64_MAX);
        /* A guess needs no proof, unless the set has already shown that it lacks pairs. */
        outcome =
            state.is_optimal_on_set && state.passes <= 1 ? FINISH_OPTIMAL : finish_check(&state);
    }
    return outcome == FINISH_GOING || outcome == FINISH_OPTIMAL;
}

static guess solve_coarse_levels(exact_solver *solver) {
    level *at = solver->levels;
    for (; has_coarser(at); at++)
        coarse_build(at + 1, at, solver->ordering.spare, solver->work);
    guess origin = GUESS_NONE;
    for (; at > solver->levels; at--) {
        if (solve_coarse(solver, at, origin)) {
            coarse_hand_down(at, at - 1);
            scan_guess(&solver->set.scan, at, at - 1);
        }
        origin = GUESS_COARSE;
    }
    return origin;
}

static void certify(exact_solver *solver) {
    const level *at = solver->levels;
    plan_certify(solver->work, &solver->plan, at, level_has_pairs(at) ? &solver->trees : NULL,
                 &solver->set, &solver->rings);
}

static ibpuot_code refuse(const finisher *state, finish_outcome outcome) {
    if (outcome == FINISH_OVERFLOW)
        return FAIL_AT(state->work->error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_COST, -1, -1,
                       "the optimal plan's mass is too large for a double: the costs are too far "
                       "below 0 for this lambda");
    return FAIL_AT(state->work->error, IBPUOT_ERROR_INFEASIBLE, IBPUOT_INPUT_COST, -1, -1,
                   "infeasible: both marginals are fixed, but forbidden pairs confine sources of "
                   "mass %.12g to targets of mass %.12g",
                   state->confined_supply, state->confined_demand);
}

static double last_bits_of(const side *points, double usual, double stand_in) {
    double price = fmin(points->lambda, usual);
    return price < stand_in ? 4 * DBL_EPSILON * points->mass * price : 0;
}

/* A forest with no violated pair is optimal, but for mass too slight to show in the sum of the
 * weights. That counts at the plan's usual cost, so that a huge lambda excuses no gap. */
static int is_at_floor(const exact_solver *solver) {
    const job *work = solver->work;
    double usual = plan_usual_cost(&solver->plan, &solver->set);
    bounds proved = work->bounds;
    proved.rounding += last_bits_of(&work->sources, usual, solver->levels->stand_in) +
                       last_bits_of(&work->targets, usual, solver->levels->stand_in);
    return bounds_converged(proved, work->settings.tol);
}

/* Certifies the forest, and returns whether the solve is over, with its status set. */
static int concludes(exact_solver *solver, finisher *state, int is_optimal, int is_last) {
    job *work = solver->work;
    certify(solver);
    double gap = bounds_gap(work->bounds);
    int is_converged = gap <= work->settings.tol;
    if (is_optimal && !is_converged) {
        if (level_is_balanced(state->at) && gap > 1e-12 && finish_deflate(state))
            return 0;
        plan_try_row_minima(work, &solver->plan);
        is_converged = is_at_floor(solver);
    }
    if (is_converged)
        work->status = IBPUOT_CONVERGED;
    else if (is_last && !work->is_stopped)
        work->status = IBPUOT_STALLED;
    return is_converged || is_last;
}

/* A solve at the default tolerance is soon exact, which is worth more than a gap just within it.
 * Bounds on the way are for those who ask, and for long solves. */
static int wants_bounds(const finisher *state) {
    enum { USUAL_PASSES = 4, MANY_NODES = 1 << 15 };
    const settings *asked = &state->work->settings;
    return asked->tol > 1e-9 || asked->check_every > 0 || state->passes > USUAL_PASSES ||
           state->at->nodes >= MANY_NODES;
}

/* The coarse levels would guess better. */
static int is_start_useless(const exact_solver *solver) {
    return has_coarser(solver->levels) && level_drift(solver->levels, solver->work) > 0.6;
}

/* By now a cold start would have been done. */
static int is_lukewarm(const finisher *state) {
    return has_coarser(state->at) && (state->pivots > state->at->nodes || state->passes > 6);
}

/* Sets *gave_up if a warm start turns out to be far off, or fails where a cold one may not. */
static ibpuot_code solve_finest(exact_solver *solver, guess origin, int *gave_up) {
    enum { MOST_PASSES = 1000, WARM_ROUNDS = 16 };
    job *work = solver->work;
    ibpuot_code code = select_edges(solver, solver->levels);
    if (code != IBPUOT_OK || !level_has_pairs(solver->levels))
        return code;
    *gave_up = origin == GUESS_WARM && is_start_useless(solver);
    if (*gave_up)
        return IBPUOT_OK;
    finisher state = start_finish(solver, solver->levels, origin);
    int64_t rounds = work->settings.check_every > 0 ? work->settings.check_every
                     : origin == GUESS_WARM         ? WARM_ROUNDS
                                                    : INT64_MAX;
    for (;;) {
        finish_optimise(&state, rounds);
        if (origin == GUESS_WARM && !work->is_stopped && !state.is_optimal_on_set &&
            is_lukewarm(&state)) {
            *gave_up = 1;
            return IBPUOT_OK;
        }
        if (state.rounds > 0 && work->settings.check_every == 0 && !work->is_stopped &&
            !state.balance.overflows)
            continue;
        finish_outcome outcome = finish_check(&state);
        if (outcome == FINISH_INFEASIBLE || outcome == FINISH_OVERFLOW) {
            *gave_up = origin == GUESS_WARM;
            return *gave_up ? IBPUOT_OK : refuse(&state, outcome);
        }
        int is_last = outcome == FINISH_OPTIMAL || work->is_stopped || state.passes >= MOST_PASSES;
        if ((is_last || wants_bounds(&state)) &&
            concludes(solver, &state, outcome == FINISH_OPTIMAL, is_last)) {
            *gave_up = origin == GUESS_WARM && work->status == IBPUOT_STALLED;
            return IBPUOT_OK;
        }
    }
}

static ibpuot_code solve_levels(exact_solver *solver) {
    int is_cold = !solver->work->sources.start;
    ibpuot_code code = is_cold ? IBPUOT_OK : solve_finest(solver, GUESS_WARM, &is_cold);
    if (code != IBPUOT_OK || !is_cold)
        return code;
    level_forget_potentials(solver->levels);
    return solve_finest(solver, solve_coarse_levels(solver), &is_cold);
}

ibpuot_code solve_auto(job *work) {
    const int64_t usual_passes = work->sources.start ? 1 : 3;
    exact_solver solver;
    solver.work = work;
    solver.is_checked = 0;
    arena scratch = {0};
    lay_out(&solver, &scratch);
    ibpuot_code code = job_begin(work, &scratch, usual_passes);
    if (code != IBPUOT_OK)
        return code;
    lay_out(&solver, &scratch);
    code = load_finest(&solver);
    if (code == IBPUOT_OK && level_has_pairs(solver.levels))
        code = solve_levels(&solver);
    if (code != IBPUOT_OK || level_has_pairs(solver.levels))
        return code;
    /* No pair can carry mass, so the empty plan is the only one. */
    certify(&solver);
    work->status =
        bounds_converged(work->bounds, work->settings.tol) ? IBPUOT_CONVERGED : IBPUOT_STALLED;
    return IBPUOT_OK;
}
