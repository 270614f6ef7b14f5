/* Small problems, a way to solve them, and an independent check of any result. */
#ifndef TESTS_PAPER_EXAMPLE_H
#define TESTS_PAPER_EXAMPLE_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "ibpuot.h"

enum { MOST_POINTS = 100, MOST_PAIRS = MOST_POINTS * MOST_POINTS };

typedef struct example {
    int n, m;
    double lambda1, lambda2;
    double a[MOST_POINTS], b[MOST_POINTS], cost[MOST_PAIRS];
} example;

/* From 0 to 1. */
double uniform(uint64_t *seed);

/* Costs from 0 to 1, weights near 1/n and 1/m, and both lambdas 1. */
void example_random(example *data, int n, int m, uint64_t seed);
/* The paper's experiment. */
void example_two_gaussians(example *data);
ibpuot_problem example_problem(const example *data);

typedef struct choice {
    ibpuot_option key;
    double value;
} choice;

#define CHOOSE(key, value)                                                                         \
    { IBPUOT_OPTION_##key, value }
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define OPTIONS(...) options_with((choice[]){__VA_ARGS__}, COUNT(((choice[]){__VA_ARGS__})))

ibpuot_options *options_with(const choice *choices, int count);
void set(ibpuot_options *options, ibpuot_option key, double value);

/* Solves with `problem`, which must describe `data`, and checks all that the result claims. */
const ibpuot_result *solve_as(const example *data, const ibpuot_problem *problem,
                              const ibpuot_options *options);
/* The same for the example as it is; destroys the options. */
const ibpuot_result *solve(const example *data, ibpuot_options *options);

#define assert_near(value, wanted, tolerance)                                                      \
    check_near(value, wanted, tolerance, #value, __FILE__, __LINE__)
void check_near(long double value, long double wanted, long double tolerance, const char *name,
                const char *file, int line);

/* The groups of tests; each returns its number of failures. */
int run_answer_tests(void);
int run_control_tests(void);
int run_iterate_tests(void);
int run_pruning_tests(void);

#endif
