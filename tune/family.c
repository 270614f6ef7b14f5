#include "family.h"

#include <math.h>
#include <stdlib.h>

#include "chance.h"

typedef enum cost_form { AS_MATRIX, AS_POINTS, AS_RANDOM_MATRIX } cost_form;

typedef struct recipe {
    double size, aspect; /* n m over the entries asked for, and m over n */
    cost_form form;
    int dim, clusters;
    double weight_spread; /* the log of the largest weight over the smallest */
    double lambda1, lambda2;
} recipe;

/* The first four are the most unlike, since a short race sees no more. */
static const recipe recipes[FAMILY_KINDS] = {
    {1.0, 1, AS_MATRIX, 3, 1, 0, 1, 1},            /* plain clouds */
    {1.1, 16, AS_MATRIX, 2, 5, 2, 0.3, 0.3},       /* clusters, wide */
    {1.2, 1, AS_POINTS, 10, 3, 1, 1, 10},          /* many dimensions, one firm marginal */
    {1.0, 0.1, AS_MATRIX, 6, 1, 4, 2, 2},          /* uneven weights, tall */
    {1.5, 2, AS_POINTS, 2, 2, 1, 0.1, 0.1},        /* loose marginals */
    {1.3, 0.5, AS_RANDOM_MATRIX, 0, 1, 1, 10, 10}, /* no geometry, firm marginals */
};

static void fill_weights(double *weights, int64_t count, const recipe *how, uint64_t *state) {
    double total = 0;
    for (int64_t k = 0; k < count; k++)
        total += weights[k] = exp(how->weight_spread * chance_uniform(state));
    for (int64_t k = 0; k < count; k++)
        weights[k] /= total;
}

/* Clusters in a cube whose diagonal is 1, so that the costs suit the default beta. */
static void fill_points(double *points, int64_t count, const recipe *how, uint64_t *state) {
    const double width = 0.7 / sqrt(how->clusters);
    const uint64_t centres = *state;
    for (int64_t k = 0; k < count; k++) {
        uint64_t centre = centres * (uint64_t)(2 * (k % how->clusters) + 3);
        for (int d = 0; d < how->dim; d++)
            *points++ = ((1 - width) * chance_uniform(&centre) + width * chance_uniform(state)) /
                        sqrt(how->dim);
    }
}

static double cost_between(const double *x, const double *y, const recipe *how, uint64_t *state) {
    double cost = how->form == AS_RANDOM_MATRIX ? 0.1 + 0.9 * chance_uniform(state) : 0;
    for (int d = 0; d < how->dim; d++)
        cost += (x[d] - y[d]) * (x[d] - y[d]);
    return cost;
}

double *family_generate(int index, int64_t entries, ibpuot_problem *problem) {
    const recipe *how = &recipes[index % FAMILY_KINDS];
    const double pairs = how->size * (double)entries;
    const int64_t n = (int64_t)ceil(sqrt(pairs / how->aspect));
    const int64_t m = (int64_t)ceil(pairs / (double)n);
    const int64_t doubles = (n + m) * (1 + how->dim) + (how->form == AS_POINTS ? 0 : n * m);
    double *a = calloc((size_t)doubles, sizeof *a);
    if (!a)
        return NULL;
    double *b = a + n, *x = b + m, *y = x + n * how->dim, *cost = y + m * how->dim;
    uint64_t state = (uint64_t)(entries * 1000 + index);
    fill_weights(a, n, how, &state);
    fill_weights(b, m, how, &state);
    fill_points(x, n, how, &state);
    fill_points(y, m, how, &state);

    *problem = ibpuot_problem_init(n, m);
    problem->lambda1 = how->lambda1;
    problem->lambda2 = how->lambda2;
    problem->a.data = a;
    problem->b.data = b;
    if (how->form == AS_POINTS) {
        problem->x.data = x;
        problem->y.data = y;
        problem->dim = how->dim;
        return a;
    }
    problem->cost.data = cost;
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < m; j++)
            *cost++ = cost_between(x + i * how->dim, y + j * how->dim, how, &state);
    return a;
}
