#include "example.h"

double uniform(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-53;
}

void example_random(example *data, int n, int m, uint64_t seed) {
    data->n = n;
    data->m = m;
    data->lambda1 = data->lambda2 = 1;
    for (int i = 0; i < n; i++)
        data->a[i] = (0.5 + uniform(&seed)) / n;
    for (int j = 0; j < m; j++)
        data->b[j] = (0.5 + uniform(&seed)) / m;
    for (int k = 0; k < n * m; k++)
        data->cost[k] = uniform(&seed);
}

static double normal(double x, double mean, double variance) {
    return exp(-(x - mean) * (x - mean) / (2 * variance)) / sqrt(2 * M_PI * variance);
}

void example_two_gaussians(example *data) {
    example_random(data, 100, 100, 0);
    for (int i = 0; i < 100; i++) {
        data->a[i] = normal(i + 1, 20, 5) + normal(i + 1, 50, 9);
        data->b[i] = normal(i + 1, 60, 10);
        for (int j = 0; j < 100; j++)
            data->cost[i * 100 + j] = (i - j) * (i - j) / (99.0 * 99);
    }
}

ibpuot_problem example_problem(const example *data) {
    ibpuot_problem problem = ibpuot_problem_init(data->n, data->m);
    problem.lambda1 = data->lambda1;
    problem.lambda2 = data->lambda2;
    problem.a.data = data->a;
    problem.b.data = data->b;
    problem.cost.data = data->cost;
    return problem;
}

void set(ibpuot_options *options, ibpuot_option key, double value) {
    assert_int_equal(ibpuot_options_set(options, key, value, NULL), IBPUOT_OK);
}

ibpuot_options *options_with(const choice *choices, int count) {
    ibpuot_options *options = ibpuot_options_create(NULL);
    for (int k = 0; k < count; k++)
        set(options, choices[k].key, choices[k].value);
    return options;
}

void check_near(long double value, long double wanted, long double tolerance, const char *name,
                const char *file, int line) {
    if (value == wanted || (isfinite(wanted) && fabsl(value - wanted) <= tolerance))
        return;
    print_error("%s is %.17Lg, not %.17Lg within %.2Lg\n", name, value, wanted, tolerance);
    _fail(file, line);
}

/* Both bounds, and the size of the terms whose rounding errors they carry. */
typedef struct valuation {
    long double primal, dual, size;
} valuation;

static void add_side(valuation *value, int count, const double *weight, double lambda,
                     const long double *marginal, const double *potential) {
    long double mass = 0, missed = 0;
    for (int k = 0; k < count; k++) {
        long double x = marginal[k], y = weight[k];
        mass += y;
        missed += fabsl(x - y);
        if (y == 0) {
            assert_true(x == 0);
            continue;
        }
        long double term =
            y *
            (isinf(lambda) ? potential[k] : -lambda * expm1l(-potential[k] / (long double)lambda));
        value->dual += term;
        value->size += fabsl(term);
        if (isfinite(lambda)) {
            value->primal += lambda * ((x > 0 ? x * logl(x / y) : 0) - x + y);
            value->size += lambda * (x + y);
        }
    }
    if (isinf(lambda) && missed > 5e-10 * mass)
        value->primal = INFINITY;
}

static void check_result(const example *data, const ibpuot_result *result) {
    long double sent[MOST_POINTS] = {0}, received[MOST_POINTS] = {0};
    valuation value = {0};
    int64_t nnz = 0;
    for (int i = 0; i < data->n; i++)
        for (int j = 0; j < data->m; j++) {
            long double mass = result->plan_dense[i * data->m + j],
                        cost = data->cost[i * data->m + j];
            assert_true(mass >= 0 && mass < INFINITY);
            /* The sum is NaN for two infinite potentials of points that can carry no mass. */
            assert_false((long double)result->f[i] + result->g[j] > cost + 1e-15 * fabsl(cost));
            assert_false(isnan(result->f[i]) || isnan(result->g[j]));
            if (mass == 0)
                continue;
            nnz++;
            sent[i] += mass;
            received[j] += mass;
            value.primal += mass * cost;
            value.size += mass * fabsl(cost);
        }
    assert_int_equal(result->nnz, nnz);
    assert_near(result->transport_cost, value.primal, 1e-13 * value.size);
    for (int i = 0; i < data->n; i++)
        assert_near(result->marginal_a[i], sent[i], 1e-13 * sent[i]);
    for (int j = 0; j < data->m; j++)
        assert_near(result->marginal_b[j], received[j], 1e-13 * received[j]);
    add_side(&value, data->n, data->a, data->lambda1, sent, result->f);
    add_side(&value, data->m, data->b, data->lambda2, received, result->g);
    assert_near(result->objective, value.primal, 1e-13 * (value.size + fabsl(value.primal)));
    assert_true(result->lower_bound <= value.dual + 1e-13 * value.size);
    if (result->status == IBPUOT_CONVERGED)
        assert_true(isfinite(result->objective));
}

const ibpuot_result *solve_as(const example *data, const ibpuot_problem *problem,
                              const ibpuot_options *options) {
    const ibpuot_result *result = NULL;
    ibpuot_error error;
    if (ibpuot_solve(problem, options, &result, &error) == IBPUOT_OK)
        check_result(data, result);
    else
        fail_msg("%s", error.message);
    return result;
}

const ibpuot_result *solve(const example *data, ibpuot_options *options) {
    ibpuot_problem problem = example_problem(data);
    const ibpuot_result *result = solve_as(data, &problem, options);
    ibpuot_options_destroy(options);
    return result;
}
