#include "grids.h"

#include <math.h>
#include <stdio.h>

static void paint(double *weights, const double *points, int64_t count, int64_t dim, picture kind,
                  uint64_t *seed) {
    const int64_t middle = (int64_t)(random_unit(seed) * (double)count);
    const double radius = (0.1 + 0.4 * random_unit(seed)) * pow((double)count, 1 / (double)dim);
    double total = 0;
    for (int64_t point = 0; point < count; point++) {
        double squares = 0;
        for (int64_t k = 0; k < dim; k++)
            squares += pow((points[point * dim + k] - points[middle * dim + k]) / radius, 2);
        const double any = random_unit(seed);
        const double values[PICTURES] = {[NOISE] = any,
                                         [BLOBS] = exp(-fmin(squares, 40)),
                                         [SILHOUETTE] = squares < 1,
                                         [SPECKS] = any < 0.1 || point == middle ? any + 0.01 : 0};
        total += weights[point] = values[kind];
    }
    for (int64_t point = 0; point < count; point++)
        weights[point] /= total;
}

test_problem grid_problem(uint64_t seed, const int64_t extents[2][3], picture kind) {
    const int64_t dim = extents[0][2] > 1 || extents[1][2] > 1 ? 3 : 2;
    const int64_t count[] = {extents[0][0] * extents[0][1] * extents[0][2],
                             extents[1][0] * extents[1][1] * extents[1][2]};
    test_problem problem = plain_problem(seed, count[0], count[1], dim);
    for (int s = 0; s < 2; s++) {
        double *points = s ? problem.y : problem.x;
        for (int64_t point = 0; point < count[s]; point++)
            for (int64_t k = 0, rest = point; k < dim; rest /= extents[s][k++])
                points[point * dim + dim - 1 - k] = (double)(rest % extents[s][k]);
        paint(s ? problem.b : problem.a, points, count[s], dim, kind, &seed);
        problem.width[s] = extents[s][0];
        problem.height[s] = dim == 3 ? extents[s][1] : 0;
    }
    problem.metric = IBPUOT_METRIC_CITYBLOCK;
    snprintf(problem.recipe, sizeof problem.recipe, " grids, picture %d", (int)kind);
    test_problem_measure(&problem);
    return problem;
}

static double any_lambda(uint64_t *seed) {
    const double any = random_unit(seed);
    return any < 0.3 ? INFINITY : pow(10, (any < 0.8 ? 3.5 : 11) * random_unit(seed) - 1.5);
}

test_problem awkward_grids(uint64_t seed, int64_t largest) {
    uint64_t state = seed * 0x2545F4914F6CDD1DU;
    const int axes = random_unit(&state) < 0.25 ? 3 : 2, are_alike = random_unit(&state) < 0.6;
    int64_t extents[2][3] = {{1, 1, 1}, {1, 1, 1}};
    for (int s = 0; s < 2; s++)
        for (int axis = 0; axis < axes; axis++)
            extents[s][axis] =
                s == 1 && are_alike
                    ? extents[0][axis]
                    : 1 + (int64_t)(sqrt(random_unit(&state)) * pow((double)largest, 1.0 / axes));
    test_problem problem = grid_problem(state, (const int64_t(*)[3])extents, seed % PICTURES);
    problem.lambda1 = any_lambda(&state);
    problem.lambda2 = random_unit(&state) < 0.5 ? problem.lambda1 : any_lambda(&state);
    const double mass = random_unit(&state) < 0.2 ? pow(10, 120 * random_unit(&state) - 60) : 1;
    const double ratio = isinf(fmin(problem.lambda1, problem.lambda2)) || random_unit(&state) < 0.5
                             ? 1
                             : pow(10, 4 * random_unit(&state) - 2);
    for (int64_t i = 0; i < problem.n; i++)
        problem.a[i] *= mass;
    for (int64_t j = 0; j < problem.m; j++)
        problem.b[j] *= mass * ratio;
    return problem;
}
