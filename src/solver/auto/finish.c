#include "solver/auto/finish.h"

#include <float.h>
#include <string.h>

#include "solver/problem.h"
#include "solver/sum.h"

static void reset_reach(finisher *state, double reach) {
    /* A move of many lambdas would leave nothing of the marginals. */
    state->reach = fmin(reach, 0.1 / (state->at->rate[0] + state->at->rate[1]));
    state->most_reach = fmin(state->at->unit, state->at->ceiling);
    state->growth = 16;
    state->balance = (balance_report){.is_held = 1};
}

void finish_start(finisher *state, const float *merit, double reach) {
    reset_reach(state, reach);
    forest_start(state->trees, state->at, state->set, merit, state->reach);
}

/* Moves this small change the marginals by less than their rounding error. */
static int is_negligible(const level *at, double moved) {
    return moved * (at->rate[0] + at->rate[1]) < 1e-13;
}

/* Pivots on a shortlist of the nearly tight edges. If the round may end the pass, it goes on until
 * a fresh shortlist holds no violated edge either. */
static pivot_report pivot_round(finisher *state, int needs_shortlist) {
    const level *at = state->at;
    int is_held = state->balance.is_held, reaches_on = is_held && state->reach < state->most_reach;
    /* Many pivots for marginals that are about to change would be wasted. */
    int64_t budget =
        (int64_t)((0.1 * at->nodes / sqrt(level_care(at)) + 40) * (1 + state->rounds / 8.0));
    pivot_report total = {0};
    for (int is_fresh = needs_shortlist || is_held;; is_fresh = 1) {
        if (is_fresh)
            forest_shortlist(state->trees, state->set, is_held ? 0.2 : 0.1);
        pivot_report last = forest_pivot(state->trees, budget - total.pivots);
        total.pivots += last.pivots;
        total.moved += last.moved;
        total.is_optimal = last.is_optimal && is_fresh && (last.pivots == 0 || reaches_on);
        if (total.is_optimal || !last.is_optimal || !(is_held || is_negligible(at, total.moved)))
            return total;
    }
}

/* Takes note of a round's pivots, and returns whether a scan is due. */
static int ends_pass(finisher *state, pivot_report report) {
    enum { MOST_ROUNDS = 200, MOST_QUIET_ROUNDS = 3 };
    int is_held = state->balance.is_held;
    if (state->rounds++ == 0 || is_held)
        state->least_moved = INFINITY;
    state->pivots += report.pivots;
    state->trees->is_strict = report.moved > 0.999 * state->least_moved;
    state->least_moved = is_held ? INFINITY : fmin(state->least_moved, report.moved);

    int is_quiet = report.is_optimal && !is_held && is_negligible(state->at, report.moved);
    state->quiet_rounds = is_quiet ? state->quiet_rounds + 1 : 0;
    state->is_optimal_on_set = is_quiet && ((report.pivots == 0 && !state->balance.is_rough) ||
                                            state->quiet_rounds > MOST_QUIET_ROUNDS);
    return state->is_optimal_on_set || state->rounds == MOST_ROUNDS ||
           (is_held && report.is_optimal && state->reach >= state->most_reach);
}

void finish_optimise(finisher *state, int64_t most_rounds) {
    forest *trees = state->trees;
    state->is_optimal_on_set = 0;
    for (double moved = INFINITY;
         most_rounds-- > 0 && !state->balance.overflows && !job_should_stop(state->work);) {
        int is_stale = moved > state->at->unit;
        pivot_report report = pivot_round(state, is_stale);
        moved = (is_stale ? 0 : moved) + report.moved;
        state->work->iterations += state->is_finest;
        if (ends_pass(state, report)) {
            state->passes++;
            /* The last pivots got no balance, so the next round cannot be taken for the optimum. */
            state->balance.is_rough |= !state->is_optimal_on_set;
            state->rounds = state->quiet_rounds = trees->is_strict = 0;
            break;
        }
        if (state->balance.is_held && report.is_optimal)
            state->reach = fmin(4 * state->reach, state->most_reach);
        if (!level_is_balanced(state->at))
            forest_adopt_lone_nodes(trees, state->set);
        state->balance = forest_balance(trees, state->reach);
    }
    forest_write_potentials(trees, state->at);
}

typedef struct exit_search {
    const cost *costs;
    const double *g;
    double *least;
} exit_search;

static void search_exit(void *context, int64_t listed, const double *row, int rank) {
    (void)rank;
    const exit_search *search = context;
    search->least[listed] =
        search->costs->kernels->least_difference(row, search->g, search->costs->m);
}

/* Marks the nodes of the trees whose excess has this sign, and is more than their weights'
 * rounding. */
static void mark_unbalanced(const forest *trees, double sign) {
    for (int32_t root = 0; root < trees->at->nodes; root++) {
        if (trees->link[root].parent != NO_NODE)
            continue;
        int32_t count = forest_list(trees, root, trees->order);
        double mass = 0;
        for (int32_t k = 0; k < count; k++)
            mass += trees->at->weight[trees->order[k]];
        for (int32_t k = 0; k < count; k++)
            trees->label[trees->order[k]] =
                sign * trees->flow[root] > 0.1 * MARGINAL_TOLERANCE * mass;
    }
}

/* The least slack of any pair that leads out of the trees with too much supply, or for a sign of
 * -1, into those with too little. */
static double find_exit(finisher *state, double sign) {
    const forest *trees = state->trees;
    const level *at = state->at;
    scanner *scan = &state->set->scan;
    double *g = memcpy(state->work->column_buffers, scan->g, (size_t)at->costs.m * sizeof(double));
    sum confined[2] = {{0}};
    mark_unbalanced(trees, sign);
    scan->row_count = 0;
    for (int32_t node = 0; node < at->nodes; node++) {
        if (trees->label[node] != (sign > 0))
            continue;
        sum_add(&confined[node >= at->sources], at->weight[node]);
        if (node >= at->sources) {
            g[at->index[node]] = -INFINITY;
        } else {
            scan->rows[scan->row_count] = at->index[node];
            scan->row_nodes[scan->row_count++] = node;
        }
    }
    state->confined_supply = sum_value(confined[0]);
    state->confined_demand = sum_value(confined[1]);
    exit_search search = {&at->costs, g, trees->net};
    cost_visit_listed_rows(&at->costs, scan->rows, scan->row_count, at->threads,
                           state->work->row_buffers, search_exit, &search);
    double slack = INFINITY;
    for (int32_t k = 0; k < scan->row_count; k++)
        slack = fmin(slack, search.least[k] - at->potential[scan->row_nodes[k]]);
    return slack;
}

/* Trees were held back, and no pair is in their way. */
static finish_outcome reach_further(finisher *state) {
    enum { MOST_SLIGHT_SHORTAGES = 4 };
    if (!level_is_balanced(state->at)) {
        state->reach = state->most_reach;
        state->most_reach = fmin(state->most_reach * state->growth, 1e307);
        state->growth = fmin(state->growth * state->growth, 1e30);
        return FINISH_GOING;
    }
    for (int sign = 1; sign >= -1; sign -= 2) {
        double slack = find_exit(state, sign);
        double shortage = state->confined_supply - state->confined_demand;
        int is_slight = shortage <= 0.2 * MARGINAL_TOLERANCE * state->work->sources.mass;
        /* Light trees can pass the rounding errors of heavy ones back and forth without end. */
        if (slack < INFINITY &&
            !(is_slight && state->slight_shortages++ >= MOST_SLIGHT_SHORTAGES)) {
            state->reach = fmax(state->reach, slack / 2);
            state->most_reach = 2 * state->reach;
            return FINISH_GOING;
        }
        if (!is_slight)
            return FINISH_INFEASIBLE;
    }
    return FINISH_OPTIMAL;
}

finish_outcome finish_check(finisher *state) {
    if (state->balance.overflows)
        return FINISH_OVERFLOW;
    int32_t violated = working_set_extend(state->set, state->at, state->trees->tolerance);
    if (violated == 0 && state->is_optimal_on_set)
        return FINISH_OPTIMAL;
    if (!state->balance.is_held || state->rounds > 0 || state->work->is_stopped)
        return FINISH_GOING;
    if (violated == 0)
        return reach_further(state);
    state->most_reach *= violated < state->at->sources / 30 ? 8 : 2;
    return FINISH_GOING;
}

int finish_deflate(finisher *state) {
    if (state->deflations++ == 0)
        forest_scatter(state->trees, 4 * DBL_EPSILON * state->work->sources.mass);
    else if (state->deflations == 2) /* pivots since then may have moved a heavy tree */
        forest_ground(state->trees);
    else
        return 0;
    /* The unit may come from pairs that are as good as forbidden; the plan's own costs do not. */
    double mean_cost = fabs(state->work->bounds.transport_cost) / state->work->sources.mass;
    if (mean_cost > 1e-280 && mean_cost < state->at->unit)
        state->at->unit = mean_cost;
    reset_reach(state, 0.01 * state->at->unit);
    return 1;
}
