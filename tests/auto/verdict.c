#include "verdict.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef long double real;

static void *cleared(int64_t count, size_t size) {
    void *memory = calloc((size_t)count, size);
    if (!memory)
        abort();
    return memory;
}

static real total(const double *values, int64_t count) {
    real result = 0;
    for (int64_t k = 0; k < count; k++)
        result += values[k];
    return result;
}

/* One side of a problem. The last two kinds are no ibpuot_penalty. */
enum { KL = IBPUOT_PENALTY_KL, L2 = IBPUOT_PENALTY_L2, TV = IBPUOT_PENALTY_TV, FIXED, PARTIAL };

typedef struct terms {
    int kind;
    int64_t count;
    const double *weight;
    real lambda, moved;
} terms;

static terms terms_of(const test_problem *problem, int which) {
    double lambda = which == 0 ? problem->lambda1 : problem->lambda2;
    int kind = problem->mass > 0 ? PARTIAL : isinf(lambda) ? FIXED : (int)problem->penalty[which];
    return (terms){kind, which == 0 ? problem->n : problem->m, which == 0 ? problem->a : problem->b,
                   kind == PARTIAL ? INFINITY : lambda, problem->mass};
}

static int may_carry(terms side, int64_t k) {
    return side.weight[k] > 0 || side.kind == L2 || side.kind == TV;
}

static real divergence(real x, real y) {
    return x == 0 ? y : x * (fabsl(x - y) < y / 2 ? log1pl((x - y) / y) : logl(x / y)) - (x - y);
}

static real penalty(terms side, const real *marginal) {
    real value = 0, moved = 0;
    for (int64_t k = 0; k < side.count; k++) {
        real miss = marginal[k] - side.weight[k];
        moved += marginal[k];
        value += side.kind == KL        ? divergence(marginal[k], side.weight[k])
                 : side.kind == L2      ? miss * miss / 2
                 : side.kind == PARTIAL ? fmaxl(miss, 0)
                                        : fabsl(miss);
    }
    if (side.kind == PARTIAL)
        return value + fabsl(moved - side.moved) <= 1e-9L * side.moved ? 0 : INFINITY;
    if (side.kind == FIXED)
        return value <= 1e-9L * total(side.weight, side.count) ? 0 : INFINITY;
    return side.lambda * value;
}

/* Takes the moved mass from the points of least potential. What is left of it is kept in two parts,
 * since the last potential may be 1e30. */
static real cheapest_mass(terms side, const double *potential) {
    char *is_taken = cleared(side.count, 1);
    real value = 0;
    for (real left = side.moved, lost = 0; left + lost > 0;) {
        int64_t best = -1;
        for (int64_t k = 0; k < side.count; k++)
            if (!is_taken[k] && side.weight[k] > 0 && (best < 0 || potential[k] < potential[best]))
                best = k;
        if (best < 0)
            break;
        is_taken[best] = 1;
        value += fminl(left + lost, side.weight[best]) * potential[best];
        const real rest = left - side.weight[best], taken = left - rest;
        lost += (left - (rest + taken)) + (taken - side.weight[best]);
        left = rest;
    }
    free(is_taken);
    return value;
}

static real dual_term(terms side, const double *potential) {
    if (side.kind == PARTIAL)
        return cheapest_mass(side, potential);
    real value = 0;
    for (int64_t k = 0; k < side.count; k++) {
        real f = potential[k], a = side.weight[k], h = fminl(f, side.lambda * a);
        if (may_carry(side, k))
            value += side.kind == FIXED ? a * f
                     : side.kind == KL  ? -a * side.lambda * expm1l(-f / side.lambda)
                     : side.kind == L2  ? h * (a - h / (2 * side.lambda))
                     : f < -side.lambda ? -INFINITY
                                        : a * fminl(f, side.lambda);
    }
    return value;
}

typedef struct proof {
    real primal, dual, rounding;
    real summing;  /* what the rounding of the marginals does to their penalties */
    real of_costs; /* what the rounding of the distances does */
    int is_stiff;
    const char *fault;
} proof;

/* The library may round a distance differently, which WFR magnifies near the radius. Wide points
 * are promised an epsilon for each coordinate. */
static real cost_error(const test_problem *problem, double cost) {
    const real share = problem->dim < 64 ? 1e-15L : DBL_EPSILON * (real)problem->dim;
    return !problem->x
               ? 0
               : share * cost * (problem->metric == IBPUOT_METRIC_WFR ? 1 + expl(cost / 2) : 1);
}

static int64_t find_leader(int64_t *leader, int64_t node) {
    while (leader[node] != node)
        node = leader[node] = leader[leader[node]];
    return node;
}

/* inf if all costs are 0 or inf */
static real dearest_cost(const test_problem *problem) {
    double dearest = 0;
    for (int64_t k = 0; k < problem->n * problem->m; k++)
        dearest = isinf(problem->cost[k]) ? dearest : fmax(dearest, fabs(problem->cost[k]));
    return dearest > 0 ? dearest : INFINITY;
}

/* The manual's terms of the floor for a side, over 1e-14. */
static real last_bits(terms side, real nodes, real usual) {
    real mass = total(side.weight, side.count), heaviest = 0;
    for (int64_t k = 0; k < side.count; k++)
        heaviest = fmaxl(heaviest, side.weight[k]);
    real stiffness = side.kind == L2 ? side.lambda * heaviest : side.lambda;
    real price = side.kind == TV ? usual : fminl(stiffness, usual);
    real of_marginals = side.kind == TV         ? side.lambda
                        : isfinite(side.lambda) ? 0x1p-52L * nodes * nodes * stiffness
                                                : 0;
    return (side.kind == PARTIAL ? side.moved : mass) *
           (of_marginals + (price < 1e20L ? price / 10 : 0));
}

static void check_plan(const test_problem *problem, const ibpuot_result *result, proof *found) {
    int64_t n = problem->n, m = problem->m, *leader = cleared(n + m, sizeof *leader);
    real *marginal = cleared(n + m, sizeof *marginal), transport = 0, absolute = 0, mass = 0,
         paying = 0, largest = 0, cheapest = INFINITY;
    const terms sides[] = {terms_of(problem, 0), terms_of(problem, 1)};
    for (int64_t k = 0; k < n + m; k++)
        leader[k] = k;
    for (int64_t i = 0; i < n; i++)
        for (int64_t k = result->plan_start[i]; k < result->plan_start[i + 1]; k++) {
            int64_t j = result->plan_column[k];
            real entry = result->plan_mass[k], cost = problem->cost[i * m + j];
            if (!(entry > 0) || !may_carry(sides[0], i) || !may_carry(sides[1], j) || isinf(cost))
                found->fault = "an entry of the plan is not allowed";
            if (k > result->plan_start[i] && j <= result->plan_column[k - 1])
                found->fault = "the columns do not rise";
            if (find_leader(leader, i) == find_leader(leader, n + j))
                found->fault = "the plan has a cycle";
            leader[find_leader(leader, i)] = find_leader(leader, n + j);
            marginal[i] += entry;
            marginal[n + j] += entry;
            transport += entry * cost;
            absolute += entry * fabsl(cost);
            found->of_costs += entry * cost_error(problem, (double)cost);
            mass += entry;
            paying += cost == 0 ? 0 : entry;
            cheapest = cost == 0 ? cheapest : fminl(cheapest, fabsl(cost));
            if (entry > 1e-14 * result->mass)
                largest = fmaxl(largest, fabsl(cost));
        }
    found->primal = transport + penalty(sides[0], marginal) + penalty(sides[1], marginal + n);
    for (int64_t k = 0; k < n + m; k++)
        if (marginal[k] > 0 && isfinite(sides[k >= n].lambda))
            found->summing += 1e-14L * marginal[k] * fabsl(k < n ? result->f[k] : result->g[k - n]);
    /* The floor of rounding error, as the manual gives it */
    found->rounding = absolute;
    for (int64_t k = 0; k < n + m; k++)
        found->rounding += marginal[k] * fminl(fabsl(k < n ? result->f[k] : result->g[k - n]),
                                               largest * (real)(n + m));
    real usual = paying > 0 ? fminl(absolute / paying, 1e6L * cheapest) : dearest_cost(problem);
    found->rounding +=
        last_bits(sides[0], (real)(n + m), usual) + last_bits(sides[1], (real)(n + m), usual);
    found->rounding *= 1e-14L;
    for (int s = 0; s < 2; s++)
        found->is_stiff |= sides[s].kind == TV && largest > 0 && sides[s].lambda > 1e6L * largest;
    if (result->nnz != result->plan_start[n] || !(fabsl(result->mass - mass) <= 1e-13L * mass) ||
        !(fabsl(result->transport_cost - transport) <=
          1e-13L * absolute + found->of_costs + 0x1p-1074L * (real)(n + m)))
        found->fault = "nnz, the mass or the transport cost is not the plan's";
    free(marginal);
    free(leader);
}

static void check_potentials(const test_problem *problem, const ibpuot_result *result,
                             proof *found) {
    for (int64_t i = 0; i < problem->n; i++)
        for (int64_t j = 0; j < problem->m; j++) {
            double f = result->f[i], g = result->g[j], cost = problem->cost[i * problem->m + j];
            real slack = cost_error(problem, cost);
            if (isnan(f) || isnan(g) || isnan(result->gradient_a[i]) ||
                isnan(result->gradient_b[j]))
                found->fault = "a potential or a gradient is NaN";
            if (cost < INFINITY && (real)f + g > cost + slack)
                found->fault = "the potentials are not feasible";
        }
    found->dual =
        dual_term(terms_of(problem, 0), result->f) + dual_term(terms_of(problem, 1), result->g);
}

static proof examine(const test_problem *problem, const ibpuot_result *result) {
    proof found = {0};
    check_plan(problem, result, &found);
    check_potentials(problem, result, &found);
    if (found.fault)
        return found;
    if (result->objective != found.primal &&
        !(fabsl(result->objective - found.primal) <=
          1e-12L * fabsl(found.primal) + found.rounding + found.summing + found.of_costs))
        found.fault = "the objective is not the plan's";
    else if (result->lower_bound > -INFINITY &&
             !(result->lower_bound <= found.dual + 1e-12L * fabsl(found.dual) + found.rounding))
        found.fault = "the potentials do not prove the lower bound";
    else if (!(result->gap >= 0) || !(result->lower_bound <= result->objective))
        found.fault = "the gap is negative or NaN";
    return found;
}

const char *check_honest(const test_problem *problem, const ibpuot_result *result) {
    return examine(problem, result).fault;
}

const char *check_optimal(const test_problem *problem, const ibpuot_result *result) {
    proof found = examine(problem, result);
    if (found.fault)
        return found.fault;
    /* As the manual says, a TV lambda far above the costs magnifies the last bits into a gap. */
    if (result->status != IBPUOT_CONVERGED && !(result->status == IBPUOT_STALLED && found.is_stiff))
        return ibpuot_status_name(result->status);
    if (!isfinite(found.primal) ||
        !(found.primal - found.dual <= 1.001e-9L * fabsl(found.primal) + found.rounding))
        return "called converged, but the gap is open";
    return NULL;
}

typedef struct network {
    const test_problem *problem;
    real *flow, *room; /* on each pair; left at each point */
    int64_t *from, *queue;
} network;

/* Sends more along one shortest path, and returns whether there was one. */
static int augment(const network *net) {
    int64_t n = net->problem->n, m = net->problem->m, queued = 0, end = -1;
    for (int64_t k = 0; k < n + m; k++) {
        net->from[k] = k < n && net->room[k] > 0 ? k : -1;
        if (net->from[k] == k)
            net->queue[queued++] = k;
    }
    for (int64_t at = 0; at < queued && end < 0; at++) {
        int64_t node = net->queue[at];
        for (int64_t next = node < n ? n : 0; next < (node < n ? n + m : n) && end < 0; next++) {
            int is_open = node < n ? net->problem->cost[node * m + next - n] < INFINITY
                                   : net->flow[next * m + node - n] > 0;
            if (!is_open || net->from[next] >= 0)
                continue;
            net->from[next] = node;
            net->queue[queued++] = next;
            end = next >= n && net->room[next] > 0 ? next : -1;
        }
    }
    if (end < 0)
        return 0;
    real amount = net->room[end];
    int64_t node = end;
    for (; net->from[node] != node; node = net->from[node])
        if (node < n)
            amount = fminl(amount, net->flow[node * m + net->from[node] - n]);
    amount = fminl(amount, net->room[node]);
    net->room[node] -= amount;
    net->room[end] -= amount;
    for (node = end; net->from[node] != node; node = net->from[node])
        if (node < n)
            net->flow[node * m + net->from[node] - n] -= amount;
        else
            net->flow[net->from[node] * m + node - n] += amount;
    return 1;
}

static real unsendable_mass(const test_problem *problem, real *sent) {
    int64_t n = problem->n, m = problem->m;
    network net = {problem, cleared(n * m, sizeof(real)), cleared(n + m, sizeof(real)),
                   cleared(n + m, sizeof(int64_t)), cleared(n + m, sizeof(int64_t))};
    for (int64_t k = 0; k < n + m; k++)
        net.room[k] = k < n ? problem->a[k] : problem->b[k - n];
    while (augment(&net)) {
    }
    real left = 0;
    for (int64_t k = 0; k < n + m; k++)
        left += net.room[k];
    for (int64_t k = 0; k < n * m; k++)
        *sent += net.flow[k];
    free(net.flow);
    free(net.room);
    free(net.from);
    free(net.queue);
    return left;
}

static int is_infeasible(const test_problem *problem) {
    const terms sides[] = {terms_of(problem, 0), terms_of(problem, 1)};
    int64_t n = problem->n, m = problem->m;
    for (int64_t k = 0; k < n + m; k++) {
        int is_bound =
            sides[k >= n].kind == FIXED && (k < n ? problem->a[k] : problem->b[k - n]) > 0;
        for (int64_t other = 0; is_bound && other < (k < n ? m : n); other++) {
            int64_t i = k < n ? k : other, j = k < n ? other : k - n;
            is_bound = !(problem->cost[i * m + j] < INFINITY && may_carry(sides[0], i) &&
                         may_carry(sides[1], j));
        }
        if (is_bound)
            return 1;
    }
    if (isfinite(sides[0].lambda) || isfinite(sides[1].lambda))
        return 0;
    real sent = 0, left = unsendable_mass(problem, &sent);
    return problem->mass > 0 ? sent < problem->mass * (1 - 1e-17L)
                             : left > 1e-11L * total(problem->a, n);
}

static real least_cost(const test_problem *problem) {
    real least = INFINITY;
    for (int64_t k = 0; k < problem->n * problem->m; k++)
        least = fminl(least, problem->cost[k]);
    return least;
}

static int is_unbounded(const test_problem *problem) {
    return terms_of(problem, 0).kind == TV && terms_of(problem, 1).kind == TV &&
           least_cost(problem) + problem->lambda1 + problem->lambda2 < 0;
}

/* Against mass that is created at a fixed price, only KL's own lambda holds a marginal back. */
static int overflows(const test_problem *problem) {
    for (int s = 0; s < 2; s++) {
        terms own = terms_of(problem, s), other = terms_of(problem, !s);
        if (own.kind == KL && other.kind == TV &&
            -(least_cost(problem) + other.lambda) > 500 * own.lambda)
            return 1;
    }
    return 0;
}

/* Solves again from the result's own potentials, each spoiled by a share that the problem picks. */
static const char *check_warm_start(ibpuot_solver *solver, const test_problem *problem,
                                    ibpuot_problem view, const ibpuot_options *options,
                                    const ibpuot_result *result) {
    uint64_t seed = (uint64_t)(problem->n * 1009 + problem->m);
    double share = pow(10, -4 * random_unit(&seed));
    double *start = malloc((size_t)(problem->n + problem->m) * sizeof *start);
    for (int64_t k = 0; k < problem->n + problem->m; k++)
        start[k] = (k < problem->n ? result->f[k] : result->g[k - problem->n]) *
                   (1 + share * (random_unit(&seed) - 0.5));
    view.start_f = start;
    view.start_g = start + problem->n;
    ibpuot_code code = ibpuot_solver_solve(solver, &view, options, &result, NULL);
    free(start);
    return code == IBPUOT_OK ? check_optimal(problem, result) : "refused a warm start";
}

const char *check_outcome(const test_problem *problem, ibpuot_code code,
                          const ibpuot_result *result) {
    if (code == IBPUOT_ERROR_INFEASIBLE)
        return is_infeasible(problem) ? NULL : "called infeasible, but there is a plan";
    if (code == IBPUOT_ERROR_UNBOUNDED)
        return is_unbounded(problem) ? NULL : "called unbounded, but it is not";
    if (code == IBPUOT_ERROR_DATA && overflows(problem))
        return NULL;
    return code == IBPUOT_OK ? check_optimal(problem, result) : "refused";
}

const char *solve_and_check(ibpuot_solver *solver, const test_problem *problem, int by_points,
                            const ibpuot_options *options) {
    ibpuot_problem view = test_problem_view(problem, by_points);
    const ibpuot_result *result;
    const ibpuot_code code = ibpuot_solver_solve(solver, &view, options, &result, NULL);
    const char *fault = check_outcome(problem, code, result);
    return fault || code != IBPUOT_OK ? fault
                                      : check_warm_start(solver, problem, view, options, result);
}

int steer(ibpuot_options *options, const char *choices) {
    char key[128], text[1024];
    ibpuot_cpu_key(key, sizeof key);
    snprintf(text, sizeof text, "ibpuot-profile 2\ncpu %s\nuse %s\nend\n", key, choices);
    return ibpuot_options_set_profile(options, text, "steered", NULL) == IBPUOT_OK;
}
