/* The default method. From a coarse copy of the problem to the given one, each level selects a
 * working set with the potentials of the level before, runs IBPUOT on it, and finishes on a forest.
 * The last level goes on until all pairs are checked. docs/method.md explains each step. */
#include <string.h>

#include "runtime/error.h"
#include "solver/auto/coarse.h"
#include "solver/auto/finish.h"
#include "solver/auto/knob.h"
#include "solver/auto/plan.h"
#include "solver/auto/relax.h"
#include "solver/certificate.h"
#include "solver/cost_statistics.h"
#include "solver/methods.h"

#ifdef EXPERIMENT
double counters[32];
#endif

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
    int must_stop;
    int is_checked; /* the cost holds no NaN or -inf */
} exact_solver;

static void lay_out(exact_solver *solver, arena *from) {
    const job *work = solver->work;
    int64_t nodes = work->costs.n + work->costs.m;
    level *at = solver->levels;
    level_lay_out(at, nodes, from);
    for (at->costs = work->costs; coarse_exists(at->costs.n, at->costs.m); at++)
        coarse_lay_out(at + 1, &at->costs, from);
    order_lay_out(&solver->ordering, nodes, from);
    twins_lay_out(&solver->rings, nodes, from);
    plan_lay_out(&solver->plan, work, from);
    working_set_lay_out(&solver->set, work, from);
    solver->merit = ARENA_TAKE(from, working_set_selected(&solver->set), float);
    relax_lay_out(&solver->relaxing, work, working_set_selected(&solver->set), from);
    forest_lay_out(&solver->trees, work, &solver->set, from);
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
        int is_whole;
        TIMED(11, is_whole = working_set_select(&solver->set, at));
        TRACE("level %d x %d: unit %.3g, %ld edges\n", at->sources, at->nodes - at->sources,
              at->unit, (long)solver->set.count);
        ibpuot_code code = is_finest && solver->set.scan.suspect ? check_cost(solver) : IBPUOT_OK;
        if (code == IBPUOT_OK && is_finest && !is_whole)
            code = refuse_stranded(at, solver->work->error);
        if (code != IBPUOT_OK || is_whole)
            return code;
        level_compact(at);
    }
    return IBPUOT_OK;
}

/* Without a plan to go by, the tightest edges are the likeliest. */
static void rank_by_slack(exact_solver *solver, level *at) {
    level_recentre(at, solver->work->kernels->vector, solver->trees.net);
    const double scale = 1 / at->unit;
    for (int64_t k = 0; k < solver->set.count; k++) {
        edge e = solver->set.edges[k];
        double slack = (e.cost - at->potential[e.source] - at->potential[e.target]) * scale;
        solver->merit[k] = slack < 0.5 ? -sqrtf(fabsf((float)slack)) : -INFINITY;
    }
}

/* A few steps take the noise out of the guess, and show which pairs the set lacks. Only on a set
 * that lacks few is it safe to go on to the end. */
static void rank_by_ibpuot(exact_solver *solver, level *at) {
    enum { MOST_RENEWALS = 5 };
    int is_finest = at == solver->levels;
    int64_t inner = KNOB(INNER, solver->work->settings.sparse_inner);
    for (int k = 0;
         k < KNOB(RESELECT, MOST_RENEWALS) && !should_stop(solver->work, &solver->must_stop); k++) {
        relax_schedule probe = {1, k == 0 ? KNOB(I1, 10) : KNOB(I2, 20), 0};
        TIMED(12, relax(&solver->relaxing, at, &solver->set, probe, NULL));
        solver->work->iterations += is_finest;
        double missed;
        TIMED(11, missed = working_set_renew(&solver->set, at));
        if (missed <= KNOB(BAD, 0.02))
            break;
    }
    relax_schedule full = {is_finest ? KNOB(OUTER, 5) : KNOB(OUTERC, 4), KNOB(I3, 10) * inner,
                           KNOB(I4, 2.0) * inner};
    if (solver->must_stop)
        full = (relax_schedule){1, 2, 0};
    TIMED(12, relax(&solver->relaxing, at, &solver->set, full, solver->merit));
    solver->work->iterations += is_finest && !solver->must_stop ? full.outer : 0;
}

typedef enum guess { GUESS_NONE, GUESS_COARSE, GUESS_WARM } guess;

static finisher start_finish(exact_solver *solver, level *at, guess origin) {
    finisher state = {solver->work,       at,
                      &solver->trees,     &solver->set,
                      &solver->must_stop, .counts_rounds = at == solver->levels};
    if (origin == GUESS_COARSE)
        rank_by_ibpuot(solver, at);
    else
        rank_by_slack(solver, at);
    const double reaches[] = {[GUESS_NONE] = KNOB(CREACH, 0.5),
                              [GUESS_COARSE] = KNOB(REACH, 0.03),
                              [GUESS_WARM] = KNOB(WREACH, 0.01)};
    finish_start(&state, solver->merit, reaches[origin] * at->unit);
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
    for (int pass = 0; pass < MOST_PASSES && outcome == FINISH_GOING && !solver->must_stop;
         pass++) {
        int is_optimal = finish_optimise(&state);
        outcome = is_optimal && pass >= KNOB(COARSEPASSES, 0) ? FINISH_OPTIMAL
                                                              : finish_check(&state, is_optimal);
    }
    return outcome == FINISH_GOING || outcome == FINISH_OPTIMAL;
}

static guess solve_coarse_levels(exact_solver *solver) {
    level *at = solver->levels;
    for (; has_coarser(at); at++)
        TIMED(19, coarse_build(at + 1, at, solver->ordering.spare, solver->work));
    guess origin = GUESS_NONE;
    for (; at > solver->levels; at--) {
        if (solve_coarse(solver, at, origin)) {
            coarse_hand_down(at, at - 1);
            TIMED(19, scan_guess(&solver->set.scan, at, at - 1));
        }
        origin = GUESS_COARSE;
    }
    return origin;
}

static void certify(exact_solver *solver) {
    const level *at = solver->levels;
    TIMED(17,
          plan_certify(solver->work, &solver->plan, at, level_has_pairs(at) ? &solver->trees : NULL,
                       &solver->set, &solver->rings));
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

static double last_bits_of(const side *points, double cheapest) {
    return 4 * DBL_EPSILON * points->mass *
           (isinf(points->lambda) ? DBL_EPSILON * cheapest : points->lambda);
}

/* A forest with no violated pair is optimal, but for points too light to show in the sum of the
 * weights. */
static int is_at_floor(const job *work, const plan_scratch *plan) {
    double cheapest = plan_cheapest_cost(plan);
    bounds proved = work->bounds;
    proved.rounding +=
        last_bits_of(&work->sources, cheapest) + last_bits_of(&work->targets, cheapest);
    return bounds_converged(proved, work->settings.tol);
}

static ibpuot_code solve_finest(exact_solver *solver, guess origin) {
    enum { USUAL_PASSES = 4, MOST_PASSES = 1000 };
    job *work = solver->work;
    double tol = work->settings.tol;
    finisher state = start_finish(solver, solver->levels, origin);
    for (int pass = 0, may_deflate = level_is_balanced(state.at);; pass++) {
        finish_outcome outcome = finish_check(&state, finish_optimise(&state));
        if (outcome == FINISH_INFEASIBLE || outcome == FINISH_OVERFLOW)
            return refuse(&state, outcome);
        int is_last = outcome == FINISH_OPTIMAL || solver->must_stop || pass == MOST_PASSES;
        /* A small problem is about to be exact, which is worth more than a gap just within the
         * default. */
        if (!is_last && pass < USUAL_PASSES && tol <= 1e-9 && work->settings.check_every == 0 &&
            state.at->nodes < 1 << 15)
            continue;
        certify(solver);
        int is_proved = bounds_gap(work->bounds) <= tol;
        if (!is_proved && outcome == FINISH_OPTIMAL && may_deflate &&
            bounds_gap(work->bounds) > 1e-12) {
            finish_deflate(&state);
            may_deflate = 0;
            continue;
        }
        if (!is_proved && outcome == FINISH_OPTIMAL)
            plan_try_row_minima(work, &solver->plan);
        if (is_proved || (outcome == FINISH_OPTIMAL && is_at_floor(work, &solver->plan)))
            work->status = IBPUOT_CONVERGED;
        else if (!is_last)
            continue;
        else if (!solver->must_stop)
            work->status = IBPUOT_STALLED;
        return IBPUOT_OK;
    }
}

ibpuot_code solve_auto(job *work) {
    enum { USUAL_PASSES = 3 };
    exact_solver solver;
    solver.work = work;
    solver.must_stop = solver.is_checked = 0;
    arena scratch = {0};
    lay_out(&solver, &scratch);
    ibpuot_code code = job_begin(work, &scratch, USUAL_PASSES);
    if (code != IBPUOT_OK)
        return code;
    lay_out(&solver, &scratch);
    TIMED(10, code = load_finest(&solver));
    level *finest = solver.levels;
    guess origin = GUESS_WARM;
    if (code == IBPUOT_OK && level_has_pairs(finest) && !work->sources.start)
        origin = solve_coarse_levels(&solver);
    if (code == IBPUOT_OK)
        code = select_edges(&solver, finest);
    if (code != IBPUOT_OK)
        return code;
    if (level_has_pairs(finest))
        return solve_finest(&solver, origin);
    /* No pair can carry mass, so the empty plan is the only one. */
    certify(&solver);
    work->status =
        bounds_converged(work->bounds, work->settings.tol) ? IBPUOT_CONVERGED : IBPUOT_STALLED;
    return IBPUOT_OK;
}
