#include "trial.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

double trial_uniform(trial *made) {
    uint64_t bits = made->state += 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return (double)((bits ^ bits >> 31) >> 11) * 0x1p-53;
}

static int one_of(trial *made, int count) { return (int)(trial_uniform(made) * count); }

static int has_trait(trial *made, int one_in, const char *name) {
    const int has = one_of(made, one_in) == 0;
    const size_t used = strlen(made->traits);
    if (has)
        snprintf(made->traits + used, sizeof made->traits - used, " %s", name);
    return has;
}

static double distance(const ibpuot_problem *problem, const double *x, const double *y) {
    long double squares = 0, absolute = 0, product = 0, norms[2] = {0, 0};
    for (int64_t k = 0; k < problem->dim; k++) {
        squares += (long double)(x[k] - y[k]) * (x[k] - y[k]);
        absolute += fabs(x[k] - y[k]);
        product += (long double)x[k] * y[k];
        norms[0] += (long double)x[k] * x[k];
        norms[1] += (long double)y[k] * y[k];
    }
    const long double cosine = 1 - product / sqrtl(norms[0] * norms[1]), length = sqrtl(squares);
    const ibpuot_metric metric = problem->metric;
    const long double apart = metric == IBPUOT_METRIC_CITYBLOCK ? absolute
                              : metric == IBPUOT_METRIC_COSINE  ? cosine
                                                                : length;
    if (problem->radius > 0 && apart >= problem->radius)
        return INFINITY;
    return (double)(metric == IBPUOT_METRIC_SQEUCLIDEAN ? squares
                    : metric == IBPUOT_METRIC_WFR
                        ? -2 * logl(cosl(acosl(0) * length / problem->radius))
                        : apart);
}

static void measure(trial *made) {
    const ibpuot_problem *problem = &made->problem;
    for (int64_t i = 0; i < problem->n; i++)
        for (int64_t j = 0; j < problem->m; j++)
            made->cost[i * problem->m + j] =
                distance(problem, made->x + i * problem->dim, made->y + j * problem->dim);
}

static void make_grid(int64_t *count, int64_t *width, int64_t *height, int64_t dim,
                      double *points) {
    *width = (int64_t)ceil(pow((double)*count, 1 / (double)dim));
    const int64_t lines = *count / *width, rows = dim == 3 ? (int64_t)sqrt((double)lines) : lines;
    *count = *width * rows * (lines / rows);
    *height = dim == 3 ? rows : 0;
    for (int64_t k = 0; k < *count; k++) {
        const int64_t place[] = {k / *width / rows, k / *width % rows, k % *width};
        for (int64_t axis = 0; axis < dim; axis++)
            points[k * dim + axis] = (double)place[3 - dim + axis];
    }
}

static void give_cost(trial *made, geometry kind) {
    ibpuot_problem *problem = &made->problem;
    for (int64_t i = 0, stored = 0; kind <= LISTED && i < problem->n; i++) {
        for (int64_t j = problem->m - 1; j >= 0; j--) {
            double *entry = &made->cost[i * problem->m + j];
            made->narrow[i * problem->m + j] = (float)*entry;
            *entry = kind == FLOAT_MATRIX ? (float)*entry : *entry;
            made->column[stored] = j;
            made->value[stored] = *entry;
            stored += *entry < INFINITY;
        }
        made->start[0] = 0;
        made->start[i + 1] = stored;
    }
    if (kind == LISTED)
        problem->sparse_cost =
            (ibpuot_sparse){made->start, made->column, {made->value, IBPUOT_F64, 0}};
    else if (kind == MATRIX)
        problem->cost.data = made->cost;
    else if (kind == FLOAT_MATRIX)
        problem->cost = (ibpuot_array){made->narrow, IBPUOT_F32, 0};
    problem->x.data = kind == POINTS ? made->x : NULL;
    problem->y.data = kind == POINTS ? made->y : NULL;
}

static void set_mass(double *weights, int64_t count, double mass) {
    long double total = 0;
    for (int64_t k = 0; k < count; k++)
        total += weights[k];
    for (int64_t k = 0; total > 0 && k < count; k++)
        weights[k] = (double)(weights[k] * mass / total);
}

static void make_shape(trial *made, geometry kind, ibpuot_metric metric, int n, int m, int dim) {
    ibpuot_problem *problem = &made->problem;
    *problem = ibpuot_problem_init(n, m);
    problem->dim = kind == GRIDS ? 2 : kind == VOLUMES ? 3 : dim;
    problem->metric = metric;
    problem->radius = metric == IBPUOT_METRIC_WFR ? 1.7 : 0;
    for (int64_t k = 0; k < (n > m ? n : m) * problem->dim; k++) {
        made->x[k] = 3 * trial_uniform(made) / sqrt(dim);
        made->y[k] = 3 * pow(trial_uniform(made), 2) / sqrt(dim);
    }
    if (kind >= GRIDS) {
        make_grid(&problem->n, &problem->a_width, &problem->a_height, problem->dim, made->x);
        make_grid(&problem->m, &problem->b_width, &problem->b_height, problem->dim, made->y);
    }
    for (int k = 0; k < MOST_SIDE; k++) {
        made->a[k] = 0.2 + trial_uniform(made);
        made->b[k] = 0.2 + trial_uniform(made);
    }
    problem->a.data = made->a;
    problem->b.data = made->b;
}

void trial_plain(trial *made, uint64_t seed, geometry kind, ibpuot_metric metric, int n, int m) {
    ibpuot_problem *problem = &made->problem;
    made->state = seed;
    make_shape(made, kind, metric, n, m, 3);
    measure(made);
    give_cost(made, kind);
    set_mass(made->a, problem->n, 1);
    set_mass(made->b, problem->m, 1);
    problem->scale = kind >= GRIDS ? IBPUOT_SCALE_MEAN : IBPUOT_SCALE_NONE;
    problem->reg = 0.05;
}

static void twist_points(trial *made) {
    const ibpuot_problem *problem = &made->problem;
    const int is_angle = problem->metric == IBPUOT_METRIC_COSINE;
    const double offset = !is_angle && has_trait(made, 6, "far") ? 1e4 : 0;
    const double apart = has_trait(made, 6, "apart") ? 10 : 0;
    const int has_outliers = has_trait(made, 4, "outliers"), has_ties = has_trait(made, 6, "ties");
    const int are_same = has_trait(made, 10, "same");
    for (int64_t k = 0; k < (problem->n > problem->m ? problem->n : problem->m) * problem->dim; k++)
        for (int s = 0; s < 2; s++) {
            double *at = s == 0 ? &made->x[k] : &made->y[k];
            *at *= has_outliers && one_of(made, 30) == 0 ? 30 : 1;
            *at =
                s == 1 && are_same ? made->x[k] : (has_ties ? ceil(*at) : *at) + offset + s * apart;
        }
}

static void twist_costs(trial *made) {
    const double blocked = has_trait(made, 3, "forbidden") ? INFINITY
                           : has_trait(made, 8, "1e30")    ? 1e30
                                                           : 0;
    const double share = trial_uniform(made), offset = has_trait(made, 6, "negative") ? -2 : 0;
    const int is_random = has_trait(made, 4, "random");
    for (int64_t k = 0; k < made->problem.n * made->problem.m; k++)
        made->cost[k] = blocked > 0 && trial_uniform(made) < share
                            ? blocked
                            : offset + (is_random ? trial_uniform(made) : made->cost[k]);
}

static void twist_weights(trial *made) {
    const ibpuot_problem *problem = &made->problem;
    const int has_zeros = has_trait(made, 3, "zeros"), is_wide = has_trait(made, 5, "wide");
    const int are_equal = has_trait(made, 4, "equal");
    const double mass = has_trait(made, 5, "heavy") ? pow(10, 6 * trial_uniform(made) - 3) : 1;
    for (int k = 0; k < 2 * MOST_SIDE; k++) {
        double *weight = k % 2 ? &made->a[k / 2] : &made->b[k / 2];
        *weight = has_zeros && k > 1 && one_of(made, 4) == 0 ? 0
                  : is_wide   ? pow(10, -30 * pow(trial_uniform(made), 3))
                  : are_equal ? 1
                              : *weight;
    }
    const int is_balanced = isinf(problem->lambda1) && isinf(problem->lambda2);
    set_mass(made->a, problem->n, mass);
    set_mass(made->b, problem->m, is_balanced || one_of(made, 2) ? mass : 1.5 * mass);
}

void trial_awkward(trial *made, uint64_t seed, int largest) {
    static const int dims[] = {1, 2, 2, 3, 5, 20, MOST_DIM};
    ibpuot_problem *problem = &made->problem;
    made->state = seed * 0x2545F4914F6CDD1DU;
    const geometry kind = one_of(made, 4) == 0 ? POINTS : (geometry)one_of(made, GEOMETRIES);
    ibpuot_metric metric = (ibpuot_metric)(kind < POINTS || one_of(made, 2) ? 0 : one_of(made, 5));
    metric = kind > POINTS && metric == IBPUOT_METRIC_COSINE ? IBPUOT_METRIC_CITYBLOCK : metric;
    const int n = 1 + one_of(made, largest), m = one_of(made, 4) ? 1 + one_of(made, largest) : n;
    const int dim = dims[one_of(made, 7)];
    make_shape(made, kind, metric, n, m, dim + (metric == IBPUOT_METRIC_COSINE));
    double *lambdas[] = {&problem->lambda1, &problem->lambda2};
    for (int s = 0; s < 2; s++)
        *lambdas[s] = one_of(made, 5) < 2 ? INFINITY : pow(10, 6 * trial_uniform(made) - 2);
    problem->reg = pow(10, one_of(made, 4)   ? 1 - 4 * trial_uniform(made)
                           : one_of(made, 8) ? -3 - 10 * trial_uniform(made)
                                             : -300 * trial_uniform(made));
    snprintf(made->traits, sizeof made->traits,
             "%d x %d, kind %d, %s, %d-D, lambda %.2g %.2g, reg %.2g", (int)problem->n,
             (int)problem->m, kind, ibpuot_metric_name(metric), (int)problem->dim, problem->lambda1,
             problem->lambda2, problem->reg);
    if (kind >= POINTS && has_trait(made, 6, "radius"))
        problem->radius = 0.5 + 3 * trial_uniform(made);
    if (kind <= POINTS)
        twist_points(made);
    measure(made);
    if (kind < POINTS)
        twist_costs(made);
    give_cost(made, kind);
    twist_weights(made);
    if (has_trait(made, 4, "scaled")) {
        problem->scale = IBPUOT_SCALE_VALUE;
        problem->scale_value = 0.3 + 10 * trial_uniform(made);
    }
}

/* ---- The check ---- */

typedef struct audit {
    long double marginal[2][MOST_SIDE];
    long double objective, dual, transport, size;
} audit;

static void add_side(audit *sums, const double *weight, const double *potential, int64_t count,
                     int which, long double lambda) {
    long double missed = 0, mass = 0;
    for (int64_t k = 0; k < count; k++) {
        const long double r = sums->marginal[which][k], a = weight[k], f = potential[k];
        missed += fabsl(r - a);
        mass += a;
        if (a == 0)
            continue;
        const long double worth = isinf(lambda) ? a * f : -lambda * a * expm1l(-f / lambda);
        sums->dual += worth;
        sums->size += isfinite(worth) ? fabsl(worth) : 0;
        if (!isinf(lambda))
            sums->objective += lambda * ((r > 0 ? r * logl(r / a) : 0) - r + a);
    }
    sums->size += isinf(lambda) ? 0 : 1e-4L * lambda * mass;
    if (isinf(lambda) && missed > 1e-9L * mass)
        sums->objective = INFINITY;
}

static void add_pairs(trial *made, const ibpuot_result *result, audit *sums) {
    const int64_t n = result->n, m = result->m;
    const long double reg = made->problem.reg;
    for (int64_t k = 0; k < n * m; k++)
        made->plan[k] = 0;
    for (int64_t i = 0; !result->is_blurred && result->nnz > 0 && i < n; i++)
        for (int64_t k = result->plan_start[i]; k < result->plan_start[i + 1]; k++)
            made->plan[i * m + result->plan_column[k]] = result->plan_mass[k];
    for (int64_t k = 0; k < n * m; k++) {
        const int64_t i = k / m, j = k % m;
        const long double cost = made->cost[k] / (long double)result->cost_scale;
        const long double product = (long double)made->a[i] * made->b[j];
        long double exponent = ((long double)result->f[i] + result->g[j] - cost) / reg;
        /* The exact method's potentials are feasible for costs as doubles round them. */
        if (!result->is_blurred && exponent * reg < 64 * DBL_EPSILON * (1 + fabsl(cost)) &&
            reg < 1e-9)
            exponent = fminl(exponent, 0);
        const long double entry = product > 0 && cost < INFINITY ? product * expl(exponent) : 0;
        const long double mass = made->plan[k] = result->is_blurred ? entry : made->plan[k];
        sums->dual += reg * (product - entry);
        sums->objective += reg * (product - mass);
        sums->size += reg * (product + mass);
        if (mass == 0)
            continue;
        sums->transport += mass * cost;
        sums->size += mass * fabsl(cost);
        sums->objective += mass * (cost + reg * logl(mass / product));
        sums->marginal[0][i] += mass;
        sums->marginal[1][j] += mass;
    }
}

static int has_nan(const double *values, int64_t count) {
    int has = 0;
    for (int64_t k = 0; k < count; k++)
        has |= isnan(values[k]) != 0;
    return has;
}

const char *trial_fault(trial *made, const ibpuot_result *result, double tol) {
    static _Thread_local char text[200];
    audit sums = {0};
    add_pairs(made, result, &sums);
    add_side(&sums, made->a, result->f, result->n, 0, made->problem.lambda1);
    add_side(&sums, made->b, result->g, result->m, 1, made->problem.lambda2);
    const long double slack = 2e-9L * sums.size;
    const int is_converged = result->status == IBPUOT_CONVERGED;
    const char *fault =
        !(result->lower_bound <= sums.dual + slack)      ? "the bound is not proved"
        : !(result->objective >= sums.objective - slack) ? "the plan is worse than is said"
        : has_nan(result->gradient_a, result->n) || has_nan(result->gradient_b, result->m)
            ? "a gradient is NaN"
        : !is_converged                                                        ? NULL
        : !(sums.objective - sums.dual <= tol * fabsl(sums.objective) + slack) ? "the gap is open"
        : !(result->objective <= sums.objective + slack + tol * fabsl(sums.objective) / 10)
            ? "the objective is not the plan's"
        : !(fabsl(result->transport_cost - sums.transport) <= slack + tol * fabsl(sums.transport))
            ? "the transport cost is wrong"
            : NULL;
    if (fault)
        snprintf(text, sizeof text, "%s: says %.12g to %.12g, but has %.12Lg to %.12Lg", fault,
                 result->lower_bound, result->objective, sums.dual, sums.objective);
    return fault ? text : NULL;
}

static const char *product_fault(trial *made, const ibpuot_result *result) {
    const int64_t count[] = {result->n, result->m};
    for (int s = 0; s < 2; s++) {
        double values[2 * MOST_SIDE], product[2 * MOST_SIDE];
        for (int64_t k = 0; k < 2 * count[!s]; k++)
            values[k] = trial_uniform(made) - 0.3;
        if ((s ? ibpuot_result_push : ibpuot_result_pull)(result, &made->problem, values, 2,
                                                          product, NULL, NULL) != IBPUOT_OK)
            return "a product was refused";
        for (int64_t k = 0; k < 2 * count[s]; k++) {
            long double wanted = 0, size = 0;
            for (int64_t other = 0; other < count[!s]; other++) {
                const long double mass =
                    made->plan[s ? other * count[1] + k / 2 : k / 2 * count[1] + other];
                wanted += mass * values[2 * other + k % 2];
                size += mass;
            }
            if (!(fabsl(product[k] - wanted) <= 1e-3L * size + 1e-15L * result->mass + DBL_MIN))
                return "a product is wrong";
        }
    }
    return NULL;
}

/* An error must be the exact method's too. */
static const char *solve_and_check(trial *made, ibpuot_solver *solver,
                                   const ibpuot_options *options, int *stalled) {
    const ibpuot_result *result;
    const ibpuot_code code =
        ibpuot_solver_solve_next(solver, &made->problem, NULL, options, &result, NULL);
    if (code != IBPUOT_OK) {
        ibpuot_problem exact = made->problem;
        exact.reg = 0;
        return ibpuot_solver_solve(solver, &exact, options, &result, NULL) == code ? NULL
                                                                                   : "an error";
    }
    *stalled += result->status != IBPUOT_CONVERGED;
    const char *fault = trial_fault(made, result, 1e-6);
    return fault ? fault : product_fault(made, result);
}

const char *trial_run(trial *made, uint64_t seed, int largest, int *stalled) {
    trial_awkward(made, seed, largest);
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_ISA, one_of(made, 6),
                       NULL);                                       /* if there is that one */
    ibpuot_options_set(options, IBPUOT_OPTION_MAX_ITER, 1e6, NULL); /* which rules out short cuts */
    const char *fault = solve_and_check(made, solver, options, stalled);
    if (!fault && one_of(made, 3) == 0) {
        made->problem.reg *= 0.3 + 2 * trial_uniform(made);
        fault = solve_and_check(made, solver, options, stalled);
    }
    ibpuot_options_destroy(options);
    ibpuot_solver_destroy(solver);
    return fault;
}
