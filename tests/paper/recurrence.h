/* The four recurrences as docs/paper.md writes them, on whole matrices of logs in long double. */
#ifndef TESTS_PAPER_RECURRENCE_H
#define TESTS_PAPER_RECURRENCE_H

#include "example.h"

typedef struct recipe {
    ibpuot_method method;
    int steps;
    int inner;       /* or IBPUOT_INNER_AUTO */
    double betas[4]; /* the last that is not 0 goes on; the first is also Scaling's epsilon */
    double t, sigma, inner_factor, inner_power;
    ibpuot_reference reference;
} recipe;

/* The recipe with the library's defaults, and one beta. */
recipe recipe_for(ibpuot_method method, double beta, int steps);

ibpuot_options *recipe_options(const recipe *how);

void recurrence(const example *data, const recipe *how, long double *log_plan);

#endif
