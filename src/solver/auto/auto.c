/* The default method. From a coarse copy of the problem to the given one, each level selects a
 * working set with the potentials of the level before, and runs IBPUOT on it. The last level
 * finishes exactly on a forest, and checks all pairs. docs/method.md explains each step. */
#include <string.h>

#include "runtime/error.h"
#include "solver/auto/coarse.h"
#include "solver/auto/knob.h"
#include "solver/auto/order.h"
#include "solver/auto/plan.h"
#include "solver/auto/relax.h"
#include "solver/certificate.h"
#include "solver/cost_statistics.h"
#include "solver/methods.h"
#include "solver/problem.h"

#ifdef EXPERIMENT
double counters[32];
#endif

enum { MAX_LEVELS = 32 };

typedef struct exact_solver {
    job *work;
    level levels[MAX_LEVELS];
    int level_count;
    order_scratch ordering;
    working_set set;
    relaxation relaxing;
    forest trees;
    plan_scratch plan;
    float *merit;
    int must_stop;  /* a limit or the user ended the solve */
    int is_checked; /* the cost holds no NaN or -inf */
} exact_solver;

static int has_coarser(int64_t n, int64_t m) { return coarse_count(n) < n || coarse_count(m) < m; }

static void lay_out(exact_solver *solver, arena *from) {
    const job *work = solver->work;
    int64_t nodes = work->costs.n + work->costs.m;
    level_lay_out(&solver->levels[0], nodes, from);
    solver->levels[0].costs = work->costs;
    solver->level_count = 1;
    for (const cost *finer = &work->costs; has_coarser(finer->n, finer->m);) {
        level *coarse = &solver->levels[solver->level_count++];
        coarse_lay_out(coarse, finer, from);
        finer = &coarse->costs;
    }
    order_lay_out(&solver->ordering, nodes, from);
    working_set_lay_out(&solver->set, work, from);
    int64_t selected = solver->set.capacity / 3;
    solver->merit = ARENA_TAKE(from, selected, float);
    relax_lay_out(&solver->relaxing, work, selected, from);
    forest_lay_out(&solver->trees, work, selected, from);
    plan_lay_out(&solver->plan, work, from);
}

static int should_stop(exact_solver *solver) {
    solver->must_stop = solver->must_stop || job_should_stop(solver->work);
    return solver->must_stop;
}

static ibpuot_code check_cost(exact_solver *solver) {
    ibpuot_code code = solver->is_checked ? IBPUOT_OK : cost_check(solver->work);
    solver->is_checked = 1;
    return code;
}

/* The size of the costs, from a few of them. */
static double first_unit(const level *at) {
    enum { SAMPLE = 9 };
    double sizes[SAMPLE], stand_in = 1;
    int count = 0;
    for (uint32_t k = 0; k < SAMPLE; k++) {
        int32_t source = (int32_t)(scramble(2 * k + 1) % (uint32_t)at->sources);
        int32_t target =
            at->sources + (int32_t)(scramble(2 * k + 2) % (uint32_t)(at->nodes - at->sources));
        double size = fabs(cost_entry(&at->costs, at->index[source], at->index[target]));
        if (size > 1e-290 && size < STAND_IN_FOR_INFINITY)
            sizes[count++] = size;
    }
    return median_of_few(sizes, count, stand_in);
}

static int has_both_sides(const level *at) { return at->sources > 0 && at->sources < at->nodes; }

static void load_finest(exact_solver *solver) {
    const job *work = solver->work;
    const side *sides[] = {&work->sources, &work->targets};
    level *at = &solver->levels[0];
    at->costs = work->costs;
    at->threads = work->settings.threads;
    at->nodes = 0;
    for (int s = 0; s < 2; s++) {
        at->sources = at->nodes;
        at->rate[s] = 1 / sides[s]->lambda;
        for (int32_t k = 0; k < sides[s]->count; k++) {
            at->index[at->nodes] = k;
            at->nodes += sides[s]->weight[k] > 0;
        }
    }
    if (!has_both_sides(at))
        return;
    at->unit = first_unit(at);
    if (!work->sources.start && has_coarser(at->sources, at->nodes - at->sources))
        order_nodes(at, &solver->ordering);
    for (int32_t node = 0; node < at->nodes; node++) {
        const side *points = sides[node >= at->sources];
        double start = points->start ? points->start[at->index[node]] : 0;
        at->origin[node] = at->index[node];
        at->weight[node] = points->weight[at->index[node]];
        at->potential[node] = isfinite(start) ? start : 0;
    }
    work->kernels->vector->log(at->weight, at->nodes, at->log_weight);
}

static ibpuot_code refuse_stranded(const exact_solver *solver) {
    const level *at = &solver->levels[0];
    for (int32_t node = 0; node < at->nodes; node++) {
        int s = node >= at->sources;
        if (at->weight[node] == 0 && at->rate[s] == 0)
            return FAIL_AT(solver->work->error, IBPUOT_ERROR_INFEASIBLE, IBPUOT_INPUT_COST,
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
    while (has_both_sides(at)) {
        selection outcome;
        TIMED(11, outcome = working_set_select(&solver->set, at));
        ibpuot_code code = is_finest && outcome != SELECTION_DONE ? check_cost(solver) : IBPUOT_OK;
        if (code == IBPUOT_OK && is_finest && outcome == SELECTION_STRANDED)
            code = refuse_stranded(solver);
        if (code != IBPUOT_OK || outcome != SELECTION_STRANDED)
            return code;
        level_compact(at);
    }
    return IBPUOT_OK;
}

/* Without a plan to go by, the tightest edges are the likeliest. */
static void rank_by_slack(exact_solver *solver, const level *at) {
    const double scale = 1 / at->unit;
    for (int64_t k = 0; k < solver->set.count; k++) {
        edge e = solver->set.edges[k];
        double slack = (e.cost - at->potential[e.source] - at->potential[e.target]) * scale;
        solver->merit[k] = slack < 0.5 ? (float)-sqrt(fabs(slack)) : -INFINITY;
    }
}

typedef struct finishing {
    double reach,
        most_reach; /* how far a balance may move a tree, and how far until the next scan */
    double growth;
    int held;
} finishing;

/* Pivots and balances in turn until the forest is optimal on the working set, or it has moved so
 * far that the set needs another look. Returns whether it is optimal. */
static int optimise(exact_solver *solver, const level *at, finishing *state) {
    enum { MOST_ROUNDS = 200 };
    forest *trees = &solver->trees;
    int quiet_rounds = 0;
    for (int round = 0; round < MOST_ROUNDS && !should_stop(solver); round++) {
        pivot_report report;
        TIMED(15, report = forest_pivot(trees, &solver->set, KNOB(SWEEPS, 30) * solver->set.count));
        TRACE("      round %d: %ld pivots, reach %.3g units, held %d\n", round, (long)report.pivots,
              state->reach / at->unit, state->held);
        solver->work->iterations += at == solver->levels;
        /* Moves this small change the marginals by less than their rounding error. */
        int is_quiet =
            report.is_optimal && !state->held && report.moved * (at->rate[0] + at->rate[1]) < 1e-13;
        quiet_rounds = is_quiet ? quiet_rounds + 1 : 0;
        if (is_quiet && (report.pivots == 0 || quiet_rounds > 3))
            return 1;
        if (state->held && report.is_optimal) {
            if (state->reach >= state->most_reach)
                return 0;
            state->reach = fmin(KNOB(GROW, 4.0) * state->reach, state->most_reach);
        }
        TIMED(16, state->held = forest_balance(trees, state->reach));
        COUNT(9, 1);
        if (trees->overflowed)
            return 0;
    }
    return 0;
}

typedef struct shortage {
    double excess, mass; /* of the trees with too much supply */
    double slack;        /* of the best pair that leads out of them */
} shortage;

typedef struct exit_search {
    const level *at;
    const double *g;
    double *least;
} exit_search;

static void search_exit(void *context, int64_t source, const double *row, int rank) {
    (void)rank;
    const exit_search *search = context;
    search->least[source] =
        search->at->costs.kernels->least_difference(row, search->g, search->at->costs.m);
}

static shortage find_shortage(exact_solver *solver, const level *at) {
    const forest *trees = &solver->trees;
    shortage found = {0, 0, INFINITY};
    double *g = solver->work->column_buffers;
    memcpy(g, solver->set.g, (size_t)at->costs.m * sizeof *g);
    memset(trees->label, 0, (size_t)at->nodes * sizeof *trees->label);
    for (int32_t root = 0; root < at->nodes; root++) {
        if (trees->link[root].parent != NO_NODE || trees->flow[root] <= 0)
            continue;
        found.excess += trees->flow[root];
        for (int32_t k = 0, count = forest_list(trees, root, trees->order); k < count; k++) {
            int32_t node = trees->order[k];
            trees->label[node] = 1;
            if (node >= at->sources)
                g[at->index[node]] = -INFINITY;
            else
                found.mass += at->weight[node];
        }
    }
    exit_search search = {at, g, trees->net};
    cost_visit_listed_rows(&at->costs, at->index, at->sources, at->threads,
                           solver->work->row_buffers, search_exit, &search);
    for (int32_t source = 0; source < at->sources; source++)
        if (trees->label[source])
            found.slack = fmin(found.slack, trees->net[source] - at->potential[source]);
    return found;
}

static void certify(exact_solver *solver) {
    const level *at = &solver->levels[0];
    TIMED(17, job_set_bounds(solver->work, plan_certify(solver->work, &solver->plan, at,
                                                        has_both_sides(at) ? &solver->trees : NULL,
                                                        &solver->set)));
}

static ibpuot_code finish(exact_solver *solver, level *at, double first_reach) {
    enum { MOST_PASSES = 1000 };
    job *work = solver->work;
    int is_finest = at == solver->levels;
    finishing state = {first_reach, KNOB(CAP, 1.0) * at->unit, 16, 1};
    TIMED(13, forest_start(&solver->trees, at, &solver->set, solver->merit, state.reach));
    for (int pass = 0;; pass++) {
        int is_optimal = optimise(solver, at, &state);
        if (solver->trees.overflowed)
            return !is_finest ? IBPUOT_OK
                              : FAIL_AT(work->error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_COST, -1, -1,
                                        "the optimal plan's mass is too large for a double: the "
                                        "costs are too far below 0 for this lambda");
        forest_write_potentials(&solver->trees, at);
        if (!is_finest && (pass >= KNOB(COARSEPASSES, 0) || solver->must_stop) &&
            (is_optimal || pass > 8))
            return IBPUOT_OK;
        int32_t violated;
        TIMED(18, violated = working_set_extend(&solver->set, at, solver->trees.tolerance));
        int is_done = is_optimal && violated == 0;
        if (violated == 0 && state.held && !solver->must_stop) {
            if (level_is_balanced(at)) {
                shortage found = find_shortage(solver, at);
                double mass = work->sources.mass;
                if (found.excess <= 0.2 * MARGINAL_TOLERANCE * mass &&
                    !(found.slack < 1e6 * state.reach)) {
                    is_done = 1;
                } else if (isinf(found.slack)) {
                    return !is_finest
                               ? IBPUOT_OK
                               : FAIL_AT(work->error, IBPUOT_ERROR_INFEASIBLE, IBPUOT_INPUT_COST,
                                         -1, -1,
                                         "infeasible: forbidden pairs confine sources of mass %.6g "
                                         "to targets of mass %.6g, and both marginals are fixed",
                                         found.mass, found.mass - found.excess);
                } else {
                    state.reach = fmax(state.reach, found.slack / 2);
                    state.most_reach = 2 * state.reach;
                }
            } else {
                state.reach = state.most_reach;
                state.most_reach = fmin(state.most_reach * state.growth, 1e300);
                state.growth = fmin(state.growth * state.growth, 1e30);
            }
        } else if (state.held) {
            state.most_reach *= 2;
        }
        if (!is_finest) {
            if (is_done)
                return IBPUOT_OK;
            continue;
        }
        int is_last = is_done || solver->must_stop || pass == MOST_PASSES;
        if (is_last || pass >= 3 || work->settings.tol > 1e-9 || work->settings.check_every > 0) {
            certify(solver);
            if (bounds_converged(work->bounds, work->settings.tol)) {
                work->status = IBPUOT_CONVERGED;
                return IBPUOT_OK;
            }
        }
        if (is_last) {
            work->status = solver->must_stop ? work->status : IBPUOT_STALLED;
            return IBPUOT_OK;
        }
    }
}

static ibpuot_code solve_level(exact_solver *solver, level *at, int has_guess) {
    job *work = solver->work;
    int is_finest = at == solver->levels;
    TRACE("level %d x %d\n", at->sources, at->nodes - at->sources);
    ibpuot_code code = select_edges(solver, at);
    if (code != IBPUOT_OK || !has_both_sides(at))
        return code;
    TRACE("  unit %.3g, %ld edges\n", at->unit, (long)solver->set.count);
    int relaxes = has_guess && !(is_finest && work->sources.start);
    if (relaxes) {
        for (int k = 0;; k++) {
            int steps;
            TIMED(12, steps = relax(&solver->relaxing, at, &solver->set,
                                    KNOB(INNER, work->settings.sparse_inner), solver->merit));
            work->iterations += is_finest ? steps : 0;
            if (k >= (is_finest ? KNOB(RESELECT, 0) : KNOB(RESELECTC, 0)))
                break;
            select_edges(solver, at);
            TRACE("  unit %.3g, %ld edges\n", at->unit, (long)solver->set.count);
        }
        if (!is_finest && at->nodes > KNOB(EXACT, 100))
            return IBPUOT_OK;
    } else {
        level_recentre(at, work->kernels->vector, solver->trees.net);
        rank_by_slack(solver, at);
    }
    return finish(solver, at,
                  (relaxes     ? KNOB(REACH, 0.03)
                   : has_guess ? KNOB(WREACH, 0.01)
                               : KNOB(CREACH, 0.5)) *
                      at->unit);
}

ibpuot_code solve_auto(job *work) {
    exact_solver solver;
    solver.work = work;
    solver.must_stop = solver.is_checked = 0;
    arena scratch = {0};
    lay_out(&solver, &scratch);
    ibpuot_code code = job_begin(work, &scratch, 3);
    if (code != IBPUOT_OK)
        return code;
    lay_out(&solver, &scratch);
    TIMED(10, load_finest(&solver));

    level *finest = solver.levels, *at = finest;
    /* The scans do not read the rows of sources without weight. */
    if (finest->sources < work->costs.n || !has_both_sides(finest))
        code = check_cost(&solver);
    if (code == IBPUOT_OK && has_both_sides(finest)) {
        for (; !work->sources.start && has_coarser(at->sources, at->nodes - at->sources); at++) {
            TIMED(19, coarse_build(at + 1, at, solver.ordering.spare, work));
            memset(at[1].potential, 0, (size_t)at[1].nodes * sizeof(double));
        }
        code = solve_level(&solver, at, work->sources.start != NULL);
        for (; at > finest && code == IBPUOT_OK; at--) {
            if (has_both_sides(at))
                TIMED(19, coarse_guess(at, at - 1, work));
            code = solve_level(&solver, at - 1, 1);
        }
    }
    if (code == IBPUOT_OK && !has_both_sides(finest)) {
        certify(&solver);
        work->status = IBPUOT_CONVERGED;
    }
    return code;
}
