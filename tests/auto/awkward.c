#include "awkward.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

double random_unit(uint64_t *state) {
    uint64_t x = *state += 0x9E3779B97F4A7C15U;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9U;
    x = (x ^ x >> 27) * 0x94D049BB133111EBU;
    return (double)((x ^ x >> 31) >> 11) * 0x1p-53;
}

static int64_t below(uint64_t *state, int64_t limit) {
    return (int64_t)(random_unit(state) * (double)limit);
}
static int chance(uint64_t *state, double share) { return random_unit(state) < share; }
static double magnitude(uint64_t *state, double digits) {
    return pow(10, digits * (2 * random_unit(state) - 1));
}

static void note(test_problem *problem, const char *word) {
    size_t used = strlen(problem->recipe);
    snprintf(problem->recipe + used, sizeof problem->recipe - used, " %s", word);
}

static double *zeros(int64_t count) {
    double *values = calloc((size_t)count, sizeof *values);
    if (!values)
        abort();
    return values;
}

static test_problem empty_problem(int64_t n, int64_t m, int64_t dim) {
    test_problem problem = {.n = n, .m = m, .lambda1 = 1, .lambda2 = 1, .dim = dim};
    problem.a = zeros(n);
    problem.b = zeros(m);
    problem.cost = zeros(n * m);
    problem.x = zeros(n * dim);
    problem.y = zeros(m * dim);
    return problem;
}

static void forget_points(test_problem *problem) {
    free(problem->x);
    free(problem->y);
    problem->x = problem->y = NULL;
}

static double cost_of(const test_problem *problem, long double total) {
    const long double half_pi = 1.57079632679489661923L;
    long double apart = problem->metric == IBPUOT_METRIC_CITYBLOCK ? total : sqrtl(total);
    if (problem->radius > 0 && apart >= problem->radius)
        return INFINITY;
    if (problem->metric != IBPUOT_METRIC_WFR)
        return (double)(problem->metric == IBPUOT_METRIC_EUCLIDEAN ? apart : total);
    long double tangent = tanl(half_pi * apart / problem->radius);
    return (double)log1pl(tangent * tangent);
}

void test_problem_measure(test_problem *problem) {
    for (int64_t i = 0; i < problem->n; i++)
        for (int64_t j = 0; j < problem->m; j++) {
            long double total = 0;
            for (int64_t k = 0; k < problem->dim; k++) {
                long double step = (long double)problem->x[i * problem->dim + k] -
                                   problem->y[j * problem->dim + k];
                total += problem->metric == IBPUOT_METRIC_CITYBLOCK ? fabsl(step) : step * step;
            }
            problem->cost[i * problem->m + j] = cost_of(problem, total);
        }
}

typedef enum shape { UNIFORM, LATTICE, CLUSTERS, OUTLIERS, FAR_AWAY, TWINS, SHAPES } shape;

static void place_points(double *points, int64_t count, int64_t dim, shape kind, uint64_t *state) {
    for (int64_t point = 0; point < count; point++) {
        double centre = kind == CLUSTERS ? (double)below(state, 3) : kind == FAR_AWAY ? 1e6 : 0;
        double width = kind == CLUSTERS ? pow(0.03, centre) : 1;
        if (kind == OUTLIERS && chance(state, 0.1))
            centre = magnitude(state, 2) * 100;
        for (int64_t k = 0; k < dim; k++)
            points[point * dim + k] =
                kind == LATTICE ? (double)below(state, 5) / 4 : centre + width * random_unit(state);
    }
}

static void make_geometry(test_problem *problem, uint64_t *state) {
    static const char *const names[] = {"uniform",  "lattice", "clusters",
                                        "outliers", "far",     "twins"};
    shape kind = (shape)below(state, SHAPES);
    note(problem, names[kind]);
    place_points(problem->x, problem->n, problem->dim, kind, state);
    place_points(problem->y, problem->m, problem->dim, kind, state);
    for (int64_t k = 0; kind == TWINS && k < problem->m * problem->dim; k++)
        problem->y[k] = problem->x[k % (problem->n * problem->dim)];
    problem->metric =
        chance(state, 0.6) ? IBPUOT_METRIC_SQEUCLIDEAN : (ibpuot_metric)(1 + below(state, 2));
    note(problem, ibpuot_metric_name(problem->metric));
    test_problem_measure(problem);
}

static void make_matrix(test_problem *problem, uint64_t *state) {
    static const char *const names[] = {"random", "integers", "equal", "zeros", "spread"};
    int64_t kind = chance(state, 0.4) ? 0 : below(state, 5);
    note(problem, names[kind]);
    forget_points(problem);
    for (int64_t k = 0; k < problem->n * problem->m; k++) {
        const double values[] = {random_unit(state), (double)below(state, 4), 0.7, 0,
                                 magnitude(state, 4)};
        problem->cost[k] = values[kind];
    }
}

static void forbid(test_problem *problem, uint64_t *state) {
    const double markers[] = {INFINITY, INFINITY, 1e30, 1e30, 1e9};
    double marker = markers[below(state, 5)],
           share = chance(state, 0.5) ? 0.2 : 0.9 * random_unit(state);
    int64_t pattern = below(state, 4), n = problem->n, m = problem->m;
    int64_t row = below(state, n), column = below(state, m);
    note(problem, isinf(marker) ? "inf" : marker > 1e20 ? "1e30" : "1e9");
    note(problem, (const char *[]){"scattered", "lines", "band", "blocks"}[pattern]);
    forget_points(problem);
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < m; j++) {
            const int forbidden[] = {
                chance(state, share),
                i == row || (j == column && share > 0.3),
                fabs(((double)i + 0.5) / (double)n - ((double)j + 0.5) / (double)m) > 0.4 * share,
                (2 * i < n) != (2 * j < m),
            };
            if (forbidden[pattern])
                problem->cost[i * m + j] = marker;
        }
}

static void make_weights(test_problem *problem, double *weights, int64_t count, uint64_t *state) {
    static const char *const names[] = {"even", "uneven", "counts", "wide", "wild"};
    int64_t kind = chance(state, 0.3) ? 0 : below(state, 5);
    double zero_share = chance(state, 0.2) ? 0.3 : chance(state, 0.01) ? 1 : 0, total = 0;
    note(problem, names[kind]);
    for (int64_t k = 0; k < count; k++) {
        const double values[] = {1, 0.1 + random_unit(state), (double)(1 + below(state, 3)),
                                 magnitude(state, 5), magnitude(state, 30)};
        total += weights[k] = chance(state, zero_share) ? 0 : values[kind];
    }
    for (int64_t k = 0; total > 0 && k < count; k++)
        weights[k] /= total;
}

static void multiply(double *values, int64_t count, double factor) {
    for (int64_t k = 0; k < count; k++)
        values[k] *= factor;
}

static double make_lambda(uint64_t *state) {
    return chance(state, 0.2) ? INFINITY : magnitude(state, chance(state, 0.5) ? 2 : 6);
}

static double total_of(const double *values, int64_t count) {
    double total = 0;
    for (int64_t k = 0; k < count; k++)
        total += values[k];
    return total;
}

static void mix_penalties(test_problem *problem, uint64_t *state) {
    const double mass[] = {total_of(problem->a, problem->n), total_of(problem->b, problem->m)};
    if (chance(state, 0.2) && mass[0] > 0 && mass[1] > 0) {
        const double shares[] = {1, 0.5, random_unit(state), 1e-6 * random_unit(state)};
        problem->mass = fmin(mass[0], mass[1]) * shares[below(state, 4)];
        note(problem, "partial");
        return;
    }
    problem->penalty[0] = (ibpuot_penalty)below(state, 3);
    problem->penalty[1] =
        chance(state, 0.4) ? problem->penalty[0] : (ibpuot_penalty)below(state, 3);
    for (int s = 0; s < 2; s++) {
        note(problem, ibpuot_penalty_name(problem->penalty[s]));
        /* L2's lambda is a cost for each square of mass. */
        if (problem->penalty[s] == IBPUOT_PENALTY_L2 && mass[s] > 0)
            *(s ? &problem->lambda2 : &problem->lambda1) /= mass[s];
    }
}

static void restrict_pairs(test_problem *problem, uint64_t *state) {
    if (problem->x && chance(state, 0.3)) {
        problem->radius = 0.5 * magnitude(state, 0.7);
        problem->metric = chance(state, 0.4) ? IBPUOT_METRIC_WFR : problem->metric;
        note(problem, problem->metric == IBPUOT_METRIC_WFR ? "wfr" : "radius");
        test_problem_measure(problem);
    }
    if (chance(state, 0.3)) {
        note(problem, "sparse");
        test_problem_make_sparse(problem);
    }
}

static void free_sparse(test_problem *problem) {
    free(problem->start);
    free(problem->column);
    free(problem->value);
}

/* The columns fall, since any order is allowed. */
void test_problem_make_sparse(test_problem *problem) {
    const int64_t n = problem->n, m = problem->m;
    free_sparse(problem);
    problem->start = calloc((size_t)n + 1, sizeof(int64_t));
    problem->column = calloc((size_t)(n * m), sizeof(int64_t));
    problem->value = zeros(n * m);
    if (!problem->start || !problem->column)
        abort();
    for (int64_t i = 0, count = 0; i < n; problem->start[++i] = count)
        for (int64_t j = m - 1; j >= 0; j--)
            if (problem->cost[i * m + j] < INFINITY) {
                problem->column[count] = j;
                problem->value[count++] = problem->cost[i * m + j];
            }
}

test_problem awkward_problem(uint64_t seed, int64_t largest) {
    uint64_t state = seed * 0x2545F4914F6CDD1DU;
    int64_t n = (int64_t)pow((double)largest + 1, sqrt(random_unit(&state)));
    int64_t m =
        chance(&state, 0.3) ? n : (int64_t)pow((double)largest + 1, sqrt(random_unit(&state)));
    if (chance(&state, 0.06))
        *(chance(&state, 0.5) ? &n : &m) = 1;
    const int64_t many = seed % 4 == 3 ? 70 : 12; /* the first makes wide points */
    test_problem problem = empty_problem(n, m, chance(&state, 0.8) ? 1 + below(&state, 3) : many);
    if (chance(&state, 0.65))
        make_geometry(&problem, &state);
    else
        make_matrix(&problem, &state);

    problem.lambda1 = make_lambda(&state);
    problem.lambda2 = chance(&state, 0.5) ? problem.lambda1 : make_lambda(&state);
    if (seed >= FIRST_STIFF_SEED && seed < FIRST_MIXED_SEED) {
        double stiffness = 3e4 * magnitude(&state, 4.5);
        problem.lambda1 *= chance(&state, 0.7) ? stiffness : 1;
        problem.lambda2 *= stiffness;
    }
    if (chance(&state, 0.15)) {
        /* Further below 0 than this, the optimal mass leaves the range of a double. */
        double drop = fmin(2, 40 * (problem.lambda1 + problem.lambda2)) * random_unit(&state);
        note(&problem, "negative");
        forget_points(&problem);
        for (int64_t k = 0; k < n * m; k++)
            problem.cost[k] -= drop;
    }
    if (chance(&state, 0.15)) {
        double unit = magnitude(&state, 12);
        note(&problem, "unit");
        forget_points(&problem);
        multiply(problem.cost, n * m, unit);
        problem.lambda1 *= unit;
        problem.lambda2 *= unit;
    }
    if (chance(&state, 0.3))
        forbid(&problem, &state);

    make_weights(&problem, problem.a, n, &state);
    make_weights(&problem, problem.b, m, &state);
    if (n == m && chance(&state, 0.3))
        memcpy(problem.b, problem.a, (size_t)n * sizeof(double));
    if (!(isinf(problem.lambda1) && isinf(problem.lambda2)) && chance(&state, 0.4)) {
        note(&problem, "unequal");
        multiply(problem.b, m, magnitude(&state, chance(&state, 0.7) ? 0.3 : 20));
    }
    if (chance(&state, 0.2)) {
        double mass = magnitude(&state, 60);
        note(&problem, "mass");
        multiply(problem.a, n, mass);
        multiply(problem.b, m, mass);
    }
    if (seed >= FIRST_MIXED_SEED) {
        mix_penalties(&problem, &state);
        restrict_pairs(&problem, &state);
    }
    return problem;
}

test_problem plain_problem(uint64_t seed, int64_t n, int64_t m, int64_t dim) {
    test_problem problem = empty_problem(n, m, dim);
    place_points(problem.x, n, dim, UNIFORM, &seed);
    place_points(problem.y, m, dim, UNIFORM, &seed);
    test_problem_measure(&problem);
    double *weights[] = {problem.a, problem.b};
    for (int s = 0; s < 2; s++) {
        double total = 0;
        for (int64_t k = 0; k < (s ? m : n); k++)
            total += weights[s][k] = 0.5 + random_unit(&seed);
        multiply(weights[s], s ? m : n, 1 / total);
    }
    return problem;
}

void test_problem_free(test_problem *problem) {
    free(problem->a);
    free(problem->b);
    free(problem->cost);
    free_sparse(problem);
    forget_points(problem);
}

ibpuot_problem test_problem_view(const test_problem *problem, int by_points) {
    ibpuot_problem view = ibpuot_problem_init(problem->n, problem->m);
    view.a.data = problem->a;
    view.b.data = problem->b;
    view.lambda1 = problem->lambda1;
    view.lambda2 = problem->lambda2;
    view.penalty1 = problem->penalty[0];
    view.penalty2 = problem->penalty[1];
    view.mass = problem->mass;
    if (by_points && problem->x) {
        view.a_width = problem->width[0];
        view.b_width = problem->width[1];
        view.a_height = problem->height[0];
        view.b_height = problem->height[1];
        view.x.data = view.a_width ? NULL : problem->x;
        view.y.data = view.a_width ? NULL : problem->y;
        view.dim = view.a_width ? 0 : problem->dim;
        view.metric = problem->metric;
        view.radius = problem->radius;
    } else if (problem->start) {
        view.sparse_cost =
            (ibpuot_sparse){problem->start, problem->column, {problem->value, IBPUOT_F64, 0}};
    } else {
        view.cost.data = problem->cost;
    }
    return view;
}
