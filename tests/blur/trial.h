/* Seeded problems with reg, and a check of their results that shares no code with the solver. */
#ifndef TESTS_BLUR_TRIAL_H
#define TESTS_BLUR_TRIAL_H

#include "ibpuot.h"

enum { MOST_SIDE = 700, MOST_DIM = 70, MOST_PAIRS = MOST_SIDE * MOST_SIDE };

typedef enum geometry { MATRIX, FLOAT_MATRIX, LISTED, POINTS, GRIDS, VOLUMES, GEOMETRIES } geometry;

typedef struct trial {
    uint64_t state;
    ibpuot_problem problem; /* points into the rest */
    char traits[160];
    double a[MOST_SIDE], b[MOST_SIDE], x[MOST_SIDE * MOST_DIM], y[MOST_SIDE * MOST_DIM];
    double cost[MOST_PAIRS]; /* whatever form the problem has it in */
    float narrow[MOST_PAIRS];
    int64_t start[MOST_SIDE + 1], column[MOST_PAIRS];
    double value[MOST_PAIRS];
    long double plan[MOST_PAIRS];
} trial;

double trial_uniform(trial *made);

/* Uneven weights of one mass, costs of about 1, both lambdas 1 and a reg of 0.05. Grids take the
 * sizes nearest below. */
void trial_plain(trial *made, uint64_t seed, geometry kind, ibpuot_metric metric, int n, int m);

/* Anything that reg goes with, and awkward too. */
void trial_awkward(trial *made, uint64_t seed, int largest);

/* Returns NULL, or what is wrong with the result. It leaves the plan in the trial. */
const char *trial_fault(trial *made, const ibpuot_result *result, double tol);

/* Solves an awkward problem cold, and then warm with another reg. Returns NULL or a fault, and
 * counts the solves that stalled. */
const char *trial_run(trial *made, uint64_t seed, int largest, int *stalled);

#endif
