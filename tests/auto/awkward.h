/* Seeded problems that mix everything that is known to break solvers. */
#ifndef IBPUOT_TESTS_AWKWARD_H
#define IBPUOT_TESTS_AWKWARD_H

#include "ibpuot.h"

/* From this seed on, lambdas go up to 1e15 times the costs in place of 1e6. */
enum { FIRST_STIFF_SEED = 1000000000 };
/* From this one on they do not, and there are all penalties, partial transport and radii. */
enum { FIRST_MIXED_SEED = 2000000000 };

typedef struct test_problem {
    int64_t n, m;
    double *a, *b, *cost;
    double lambda1, lambda2;
    ibpuot_penalty penalty[2];
    double mass, radius; /* as in ibpuot_problem */
    double *x, *y;       /* if not NULL, the points whose distances `cost` holds */
    int64_t dim;
    ibpuot_metric metric;
    int64_t width[2], height[2]; /* as in ibpuot_problem, if the points are those of two grids */
    /* NULL, or the finite entries of `cost` as a sparse matrix */
    int64_t *start, *column;
    double *value;
    char recipe[160];
} test_problem;

/* Uniform in [0, 1). */
double random_unit(uint64_t *state);

/* Sides have up to `largest` points. */
test_problem awkward_problem(uint64_t seed, int64_t largest);

/* Random points in the unit cube with squared distances, weights of sum 1, and both lambdas 1. */
test_problem plain_problem(uint64_t seed, int64_t n, int64_t m, int64_t dim);

void test_problem_free(test_problem *problem);

/* Fills `cost` from the points, the metric and the radius. */
void test_problem_measure(test_problem *problem);

/* From now on, a view that is not by points has a sparse cost. */
void test_problem_make_sparse(test_problem *problem);

/* With the matrix, or with the points if there are any and `by_points` is set. */
ibpuot_problem test_problem_view(const test_problem *problem, int by_points);

#endif
